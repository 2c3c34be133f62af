using Deflate.Engine.Format;

namespace Deflate.Engine.Compression.Blocks;

/// <summary>The Huffman codes for one block, and the header that describes them.</summary>
internal sealed class DynamicCode
{
    /// <summary>Laid out like a <see cref="Histogram"/>.</summary>
    public byte[] Lengths { get; } = new byte[Histogram.Size];

    public DynamicHeader Header { get; } = new();

    /// <summary>Builds the codes, and returns the bits of the header and the codewords.</summary>
    public int Build(Histogram histogram)
    {
        ReadOnlySpan<int> counts = histogram.Counts;
        Span<byte> lengths = Lengths;
        return HuffmanBuilder.Build(counts[..Histogram.DistanceStart], Alphabet.MaxCodeLength, lengths[..Histogram.DistanceStart])
            + HuffmanBuilder.Build(counts[Histogram.DistanceStart..], Alphabet.MaxCodeLength, lengths[Histogram.DistanceStart..])
            + Header.Plan(lengths);
    }
}
