namespace Deflate.Engine;

/// <summary>What a call that wrote to a pipe or a buffer writer did.</summary>
public readonly record struct DeflateTotals
{
    /// <summary>The format that was written, or read.</summary>
    public DeflateFormat Format { get; init; }

    /// <summary>The bytes taken from the source.</summary>
    public long BytesRead { get; init; }

    /// <summary>The bytes given to the destination.</summary>
    public long BytesWritten { get; init; }

    /// <summary>
    /// Whether decompression stopped before the end of the stream: the input ended there under
    /// <see cref="InflaterOptions.AllowUnfinished"/>, or the destination's reader left.
    /// </summary>
    public bool IsUnfinished { get; init; }
}
