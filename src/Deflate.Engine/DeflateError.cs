namespace Deflate.Engine;

/// <summary>Why compressed data was refused.</summary>
public enum DeflateError
{
    /// <summary>The input ends before the stream does.</summary>
    Truncated = 1,

    /// <summary>The zlib or gzip header is not valid, or fails its own check.</summary>
    InvalidHeader,

    /// <summary>The zlib stream needs a preset dictionary that the options do not hold.</summary>
    UnknownDictionary,

    /// <summary>A block has the reserved type 3.</summary>
    InvalidBlockType,

    /// <summary>A stored block's length does not match its complement.</summary>
    InvalidStoredLength,

    /// <summary>A dynamic block's header does not describe a usable Huffman code.</summary>
    InvalidCodeLengths,

    /// <summary>A block uses a reserved symbol, or bits that are no codeword.</summary>
    InvalidSymbol,

    /// <summary>A match reaches before the start of the data.</summary>
    InvalidDistance,

    /// <summary>The Adler-32 or CRC-32 does not match the decoded bytes.</summary>
    ChecksumMismatch,

    /// <summary>The length in a gzip trailer does not match the decoded bytes.</summary>
    LengthMismatch,

    /// <summary>Other bytes follow the end of the stream.</summary>
    TrailingData,

    /// <summary>The data decodes to more than <see cref="InflaterOptions.MaxOutputLength"/>.</summary>
    OutputLimitExceeded,

    /// <summary>128 MiB of input in a row decoded to nothing: endless header fields, padding, empty members or empty blocks.</summary>
    NoProgress,
}
