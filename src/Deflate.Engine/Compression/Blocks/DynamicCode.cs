using Deflate.Engine.Format;

namespace Deflate.Engine.Compression.Blocks;

/// <summary>The Huffman codes for one block, and the header that describes them.</summary>
internal sealed class DynamicCode
{
    private CodeOptimizer? _optimizer;

    /// <summary>Laid out like a <see cref="Histogram"/>.</summary>
    public byte[] Lengths { get; } = new byte[Histogram.Size];

    public DynamicHeader Header { get; } = new();

    /// <summary>Builds the codes, and returns the bits of the header and the codewords.</summary>
    /// <param name="histogram">The block's symbols, its end included.</param>
    /// <param name="attempts">How often to look for codes that beat Huffman's. Each look takes ten times as long as those.</param>
    public int Build(Histogram histogram, int attempts = 0)
    {
        int bits = HuffmanBuilder.Build(histogram.Counts.AsSpan(..Histogram.DistanceStart), Alphabet.MaxCodeLength, Lengths.AsSpan(..Histogram.DistanceStart))
            + HuffmanBuilder.Build(histogram.Counts.AsSpan(Histogram.DistanceStart..), Alphabet.MaxCodeLength, Lengths.AsSpan(Histogram.DistanceStart..))
            + Header.Plan(Lengths);
        return attempts > 0 ? (_optimizer ??= new CodeOptimizer()).Improve(histogram, Lengths, Header, bits, attempts) : bits;
    }
}
