using System.Globalization;

namespace Deflate.Engine.Decompression;

/// <summary>The words for each way in which compressed data can be wrong.</summary>
internal static class Faults
{
    private const string Damaged = "The data is damaged, or is not in the expected format.";

    public static DeflateException Truncated(long length, DeflateFormat? format, string place) => length == 0
        ? Create(DeflateError.Truncated, 0, $"The input is empty: it ends at byte 0. Even a stream of no data takes 2 bytes or more.")
        : Create(DeflateError.Truncated, length, $"The {Name(format)} stream ends at byte {length:N0}, {place}. The data was probably cut short.");

    public static DeflateException Header(long offset, DeflateFormat format, string problem) =>
        Create(DeflateError.InvalidHeader, offset, $"The {Name(format)} header is not valid at byte {offset:N0}: {problem}. {Damaged}");

    public static DeflateException UnknownDictionary(long offset, uint id) =>
        Create(DeflateError.UnknownDictionary, offset, $"The zlib header asks at byte {offset:N0} for the preset dictionary with id 0x{id:X8}, which is not known. Supply that dictionary.");

    public static DeflateException BlockType(long offset) =>
        Create(DeflateError.InvalidBlockType, offset, $"The block at byte {offset:N0} has the reserved type 3. {Damaged}");

    public static DeflateException StoredLength(long offset) =>
        Create(DeflateError.InvalidStoredLength, offset, $"A stored block's length at byte {offset:N0} does not match its complement. {Damaged}");

    public static DeflateException CodeLengths(long offset, string problem) =>
        Create(DeflateError.InvalidCodeLengths, offset, $"A dynamic block's header is not valid at byte {offset:N0}: {problem}. {Damaged}");

    public static DeflateException UnusableCode(long offset, string code, CodeShape shape) =>
        CodeLengths(offset, $"its {code} code is {(shape == CodeShape.Incomplete ? "incomplete" : "over-subscribed")}");

    public static DeflateException Symbol(long offset, string code) =>
        Create(DeflateError.InvalidSymbol, offset, $"The {code} symbol at byte {offset:N0} is reserved or has no codeword. {Damaged}");

    public static DeflateException Distance(long offset, int distance, int history) =>
        Create(DeflateError.InvalidDistance, offset, $"The match at byte {offset:N0} reaches back {distance:N0} bytes, but only {history:N0} come before it. The data is damaged, or needs a preset dictionary.");

    public static DeflateException Checksum(long offset, DeflateFormat format, uint stored, uint computed) =>
        Create(DeflateError.ChecksumMismatch, offset, $"The {Name(format)} stream's {(format == DeflateFormat.Gzip ? "CRC-32" : "Adler-32")} checksum at byte {offset:N0} is 0x{stored:X8}, but the decoded bytes give 0x{computed:X8}. The data is damaged.");

    public static DeflateException Length(long offset, uint stored, long decoded) =>
        Create(DeflateError.LengthMismatch, offset, $"The gzip trailer at byte {offset:N0} gives a length of {stored:N0}, but {decoded:N0} bytes were decoded. The data is damaged.");

    public static DeflateException TrailingData(long offset, DeflateFormat? format) =>
        Create(
            DeflateError.TrailingData,
            offset,
            $"Other data follows the end of the {Name(format)} stream, at byte {offset:N0}. It may be another stream, such as a gzip member after a line end, which must be decoded on its own.");

    public static DeflateException OutputLimit(long offset, long limit) =>
        Create(DeflateError.OutputLimitExceeded, offset, $"The data decodes to more than the limit of {limit:N0} bytes; decoding stopped at byte {offset:N0} of the input.");

    public static DeflateException NoProgress(long offset, int limit) =>
        Create(DeflateError.NoProgress, offset, $"The {limit:N0} bytes of input before byte {offset:N0} decode to nothing. No ordinary encoder writes such a stream.");

    private static string Name(DeflateFormat? format) => format switch
    {
        DeflateFormat.Zlib => "zlib",
        DeflateFormat.Gzip => "gzip",
        DeflateFormat.Raw => "raw DEFLATE",
        _ => "compressed",
    };

    private static DeflateException Create(DeflateError error, long offset, FormattableString message) =>
        new(error, offset, message.ToString(CultureInfo.InvariantCulture));
}
