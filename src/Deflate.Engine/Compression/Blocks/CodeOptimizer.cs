using Deflate.Engine.Format;

namespace Deflate.Engine.Compression.Blocks;

/// <summary>Looks for codes that are cheaper than Huffman's once their description is counted too.</summary>
/// <remarks>
/// Equal neighbouring lengths and few distinct ones make a short header. Each symbol is offered every length, priced at
/// its codewords' bits plus a rent for the code space taken; the rent is adjusted until the choices about fill the space.
/// </remarks>
internal sealed class CodeOptimizer
{
    private readonly HeaderSearch _search = new();
    private readonly DynamicHeader _header = new();
    private readonly byte[] _trial = new byte[Histogram.Size];
    private readonly int[] _weights = new int[Histogram.DistanceStart];

    /// <summary>Improves Huffman's lengths and their planned header, and returns the bits of header and codewords.</summary>
    public int Improve(Histogram histogram, Span<byte> lengths, DynamicHeader header, int bits, int attempts)
    {
        ReadOnlySpan<int> litLen = histogram.Counts.AsSpan(0, header.LitLenCount);
        ReadOnlySpan<int> distances = histogram.Counts.AsSpan(Histogram.DistanceStart, header.Lengths.Length - litLen.Length);
        float litLenRent = NeutralRent(litLen);
        float distanceRent = NeutralRent(distances);
        _header.Plan(lengths);
        for (int attempt = 0; attempt < attempts; attempt++)
        {
            SetPrices(litLen, 0, litLenRent);
            SetPrices(distances, litLen.Length, distanceRent);
            _search.Run(litLen.Length + distances.Length, _header.PrecodeLengths);
            litLenRent *= Complete(_search.Lengths[..litLen.Length], _trial.AsSpan(..Histogram.DistanceStart));
            distanceRent *= Complete(_search.Lengths.Slice(litLen.Length, distances.Length), _trial.AsSpan(Histogram.DistanceStart..));
            int trialBits = _header.Plan(_trial) + CodewordBits(histogram, _trial);
            if (trialBits < bits)
            {
                bits = trialBits;
                _trial.CopyTo(lengths);
            }
        }

        return CodewordBits(histogram, lengths) + PlanShortest(header, lengths);
    }

    /// <summary>The rent at which, with no header to pay for, each symbol would choose the length of its entropy.</summary>
    private static float NeutralRent(ReadOnlySpan<int> counts)
    {
        float total = 1;
        foreach (int count in counts)
        {
            total += count;
        }

        return total * 1.442695f;
    }

    private void SetPrices(ReadOnlySpan<int> counts, int first, float rent)
    {
        for (int i = 0; i < counts.Length; i++)
        {
            Span<float> prices = _search.PricesOf(first + i);
            prices[0] = counts[i] == 0 ? 0 : HeaderSearch.Forbidden;
            for (int length = 1; length < prices.Length; length++)
            {
                prices[length] = (counts[i] * length) + (rent / (1 << length));
            }
        }
    }

    /// <summary>Makes a complete code close to the wished lengths, and returns the share of the space that they asked for.</summary>
    private float Complete(ReadOnlySpan<byte> wished, Span<byte> lengths)
    {
        const int Space = 1 << Alphabet.MaxCodeLength;
        int asked = 0;
        for (int i = 0; i < wished.Length; i++)
        {
            asked += _weights[i] = wished[i] == 0 ? 0 : Space >> wished[i];
        }

        _weights.AsSpan(wished.Length).Clear();
        HuffmanBuilder.Build(_weights.AsSpan(0, lengths.Length), Alphabet.MaxCodeLength, lengths);
        return Math.Clamp((float)asked / Space, 0.5f, 2f);
    }

    private static int CodewordBits(Histogram histogram, ReadOnlySpan<byte> lengths)
    {
        int bits = 0;
        for (int symbol = 0; symbol < lengths.Length; symbol++)
        {
            bits += histogram.Counts[symbol] * lengths[symbol];
        }

        return bits;
    }

    /// <summary>Chooses the repeats by their cost in the precode that the obvious choice gives.</summary>
    private int PlanShortest(DynamicHeader header, ReadOnlySpan<byte> lengths)
    {
        int obviousBits = header.Plan(lengths);
        for (int i = 0; i < header.Lengths.Length; i++)
        {
            _search.PricesOf(i).Fill(HeaderSearch.Forbidden);
            _search.PricesOf(i)[header.Lengths[i]] = 0;
        }

        int searchedBits = header.Replan(_search.Run(header.Lengths.Length, header.PrecodeLengths));
        return searchedBits <= obviousBits ? searchedBits : header.Plan(lengths);
    }
}
