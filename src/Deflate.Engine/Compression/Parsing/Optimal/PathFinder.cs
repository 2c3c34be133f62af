using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Deflate.Engine.Compression.Blocks;
using Deflate.Engine.Compression.Matching;
using Deflate.Engine.Format;

namespace Deflate.Engine.Compression.Parsing.Optimal;

/// <summary>Finds the cheapest tokens for a range of a segment, by working out the cost to its end from each position.</summary>
/// <remarks>
/// A cost sits above a 9-bit length in one integer, so a vector minimum picks among eight lengths at once. Totals wrap
/// round in the 23 bits left; only differences between near positions are compared, and those are far smaller.
/// </remarks>
internal sealed class PathFinder(MatchCache cache, int maxPositions)
{
    private const int LengthBits = 9;
    private const uint LengthMask = (1 << LengthBits) - 1;
    private const int Lanes = 8;

    // Added to differences, so that they compare as unsigned numbers.
    private const uint Bias = 1u << 31;

    // All three are indexed from -Lanes, since the vector that ends at a short length starts before 0.
    private readonly uint[] _costToEnd = GC.AllocateUninitializedArray<uint>(Lanes + maxPositions + 1);
    private readonly uint[] _lengthCosts = new uint[Lanes + Alphabet.MaxMatch + 1];
    private readonly uint[] _tooShort =
        [.. Enumerable.Range(-Lanes, Lanes + Alphabet.MaxMatch + 1).Select(length => length < Alphabet.MinMatch ? uint.MaxValue : 0)];

    private readonly ushort[] _steps = GC.AllocateUninitializedArray<ushort>(maxPositions);

    /// <summary>Writes the cheapest tokens for <c>segment[start..end]</c>, counts their symbols, and returns their number.</summary>
    public int Find(ReadOnlySpan<byte> segment, int start, int end, CostModel costs, Span<uint> tokens, Histogram histogram)
    {
        for (int length = Alphabet.MinMatch; length <= Alphabet.MaxMatch; length++)
        {
            _lengthCosts[Lanes + length] = (uint)((costs.OfLength(length) << LengthBits) | length);
        }

        ChooseSteps(segment, start, end, costs);
        return Follow(segment, start, end, costs, tokens, histogram);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ChooseSteps(ReadOnlySpan<byte> segment, int start, int end, CostModel costs)
    {
        ReadOnlySpan<int> starts = cache.Starts;
        ReadOnlySpan<int> symbolCosts = costs.Symbols;
        uint next = _costToEnd[Lanes + end] = 0;
        for (int position = end - 1; position >= start; position--)
        {
            uint best = Bias + (uint)((symbolCosts[segment[position]] << LengthBits) | 1);
            ReadOnlySpan<uint> matches = cache.Matches.AsSpan(starts[position]..starts[position + 1]);
            if (!matches.IsEmpty)
            {
                ReadOnlySpan<uint> ahead = _costToEnd.AsSpan(position, Lanes + end - position + 1);
                best = Vector128.IsHardwareAccelerated
                    ? CheapestByVectors(matches, ahead, costs, Bias - next, best)
                    : CheapestByScalars(matches, ahead, costs, Bias - next, best);
            }

            _steps[position] = (ushort)(best & LengthMask);
            _costToEnd[Lanes + position] = next += (best & ~LengthMask) - Bias;
        }
    }

    /// <summary>Tries every length of the matches. A length may use a farther match than it needs, whose distance can be cheaper.</summary>
    /// <param name="matches">One position's matches.</param>
    /// <param name="ahead">The cost to the end after each length, from -8 to the longest that fits the range.</param>
    /// <param name="costs">The prices.</param>
    /// <param name="origin">Turns a total into a biased difference.</param>
    /// <param name="best">The literal's cost and length.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private uint CheapestByVectors(ReadOnlySpan<uint> matches, ReadOnlySpan<uint> ahead, CostModel costs, uint origin, uint best)
    {
        var cheapest = Vector256.Create(best);
        int covered = Alphabet.MinMatch - 1;
        foreach (uint match in matches)
        {
            int longest = Math.Min(Token.Length(match), ahead.Length - Lanes - 1);
            var common = Vector256.Create((uint)(costs.OfDistance(match) << LengthBits) + origin);
            for (int length = longest; length > covered; length -= Lanes)
            {
                Vector256<uint> total = Vector256.Create(ahead.Slice(length + 1, Lanes)) + Vector256.Create(_lengthCosts, length + 1) + common;
                cheapest = Vector256.Min(cheapest, total | Vector256.Create(_tooShort, length + 1));
            }

            covered = longest;
        }

        return Minimum(cheapest);
    }

    /// <summary>The same choice, for machines where vectors would be done in software.</summary>
    private uint CheapestByScalars(ReadOnlySpan<uint> matches, ReadOnlySpan<uint> ahead, CostModel costs, uint origin, uint best)
    {
        int covered = Alphabet.MinMatch - 1;
        foreach (uint match in matches)
        {
            int longest = Math.Min(Token.Length(match), ahead.Length - Lanes - 1);
            uint common = (uint)(costs.OfDistance(match) << LengthBits) + origin;
            int shortest = Math.Max(Alphabet.MinMatch, longest + 1 - ((longest - covered + Lanes - 1) & -Lanes));
            for (int length = shortest; length <= longest; length++)
            {
                best = Math.Min(best, ahead[Lanes + length] + _lengthCosts[Lanes + length] + common);
            }

            covered = longest;
        }

        return best;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint Minimum(Vector256<uint> values)
    {
        Vector128<uint> four = Vector128.Min(values.GetLower(), values.GetUpper());
        Vector128<uint> two = Vector128.Min(four, Vector128.Shuffle(four, Vector128.Create(2u, 3, 0, 1)));
        return Vector128.Min(two, Vector128.Shuffle(two, Vector128.Create(1u, 0, 3, 2))).ToScalar();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Follow(ReadOnlySpan<byte> segment, int start, int end, CostModel costs, Span<uint> tokens, Histogram histogram)
    {
        histogram.BeginBlock();
        int count = 0;
        for (int position = start; position < end; position += _steps[position])
        {
            uint token = _steps[position] == 1 ? segment[position] : CheapestMatch(position, _steps[position], costs);
            tokens[count++] = token;
            histogram.Count(token, 1);
        }

        return count;
    }

    private uint CheapestMatch(int position, int length, CostModel costs)
    {
        int last = cache.Starts[position + 1] - 1;
        uint best = cache.Matches[last];
        for (int i = last - 1; i >= cache.Starts[position] && Token.Length(cache.Matches[i]) >= length; i--)
        {
            best = costs.OfDistance(cache.Matches[i]) <= costs.OfDistance(best) ? cache.Matches[i] : best;
        }

        return Token.WithLength(best, length);
    }
}
