namespace Deflate.Engine;

/// <summary>What a finished pipe-to-pipe call did.</summary>
public readonly record struct DeflateTotals
{
    /// <summary>The format that was written, or read.</summary>
    public DeflateFormat Format { get; init; }

    /// <summary>The bytes taken from the source.</summary>
    public long BytesRead { get; init; }

    /// <summary>The bytes given to the destination.</summary>
    public long BytesWritten { get; init; }
}
