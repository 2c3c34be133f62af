namespace Deflate.Engine.Inspection;

/// <summary>What a compressed stream is made of, up to its end or its first fault.</summary>
public sealed class StreamReport
{
    internal StreamReport()
    {
    }

    /// <summary>The format, or null if the input was too short to tell.</summary>
    public DeflateFormat? Format { get; internal init; }

    /// <summary>The compressed bytes read.</summary>
    public long CompressedLength { get; internal init; }

    /// <summary>The bytes they decode to.</summary>
    public long DecodedLength { get; internal init; }

    /// <summary>The first containers: one for zlib, one for each gzip member, none for raw.</summary>
    public IReadOnlyList<ContainerReport> Containers { get; internal init; } = [];

    /// <summary>The number of containers, listed or not.</summary>
    public long ContainerCount { get; internal init; }

    /// <summary>The first blocks.</summary>
    public IReadOnlyList<BlockReport> Blocks { get; internal init; } = [];

    /// <summary>Totals for the blocks that the list has no room for.</summary>
    public BlockTotals UnlistedBlocks { get; internal init; } = new();

    /// <summary>What is wrong with the stream, or null if it is whole.</summary>
    public DeflateException? Fault { get; internal init; }
}
