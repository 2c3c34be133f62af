using Deflate.Engine.Compression.Blocks;
using Deflate.Engine.Format;

namespace Deflate.Engine.Compression.Parsing.Optimal;

/// <summary>What each symbol is expected to cost, extra bits included, in 32nds of a bit.</summary>
internal sealed class CostModel
{
    public const int Unit = 32;

    /// <summary>Laid out like a <see cref="Histogram"/>.</summary>
    public int[] Symbols { get; } = new int[Histogram.Size];

    public int Of(uint token) => Token.IsLiteral(token) ? Symbols[token] : OfLength(Token.Length(token)) + OfDistance(token);

    public int OfLength(int length) => Symbols[Alphabet.FirstLengthSymbol + Alphabet.LengthSlot(length)];

    public int OfDistance(uint token) => Symbols[Histogram.DistanceStart - 1 + Token.DistanceSlot(token)];

    /// <summary>Prices symbols by their share of the counts. Fractions of a bit let small gains add up over several passes.</summary>
    public void Estimate(Histogram histogram)
    {
        Estimate(histogram.Counts, 0, Histogram.DistanceStart);
        Estimate(histogram.Counts, Histogram.DistanceStart, Histogram.Size);
    }

    /// <summary>Prices symbols by a real code, so that the path found is the shortest in that code.</summary>
    public void Adopt(ReadOnlySpan<byte> lengths)
    {
        for (int symbol = 0; symbol < Symbols.Length; symbol++)
        {
            Symbols[symbol] = Unit * ((lengths[symbol] == 0 ? Alphabet.MaxCodeLength : lengths[symbol]) + Histogram.ExtraBitsOf(symbol));
        }
    }

    private void Estimate(ReadOnlySpan<int> counts, int start, int end)
    {
        int total = 1;
        foreach (int count in counts[start..end])
        {
            total += count;
        }

        double totalBits = Math.Log2(total);
        for (int symbol = start; symbol < end; symbol++)
        {
            int count = Math.Max(1, counts[symbol]);
            double bits = Math.Clamp(totalBits - Math.Log2(count), 1, Alphabet.MaxCodeLength) + Histogram.ExtraBitsOf(symbol);
            Symbols[symbol] = (int)((Unit * bits) + 0.5);
        }
    }
}
