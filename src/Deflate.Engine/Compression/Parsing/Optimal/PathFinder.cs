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

    // Only this many of a match's longest lengths are tried, with no loop to mispredict. All of them would save 0.04%.
    private const int Tried = 2 * Lanes;

    // Added to differences, so that they compare as unsigned numbers.
    private const uint Bias = 1u << 31;

    // All three are indexed from 1 - Tried, so the lengths to try for a match start at the index of its longest.
    private const int Offset = Tried - 1;
    private readonly uint[] _costToEnd = GC.AllocateUninitializedArray<uint>(Tried + maxPositions);
    private readonly uint[] _lengthCosts = new uint[Tried + Alphabet.MaxMatch];
    private readonly uint[] _tooShort =
        [.. Enumerable.Range(-Offset, Tried + Alphabet.MaxMatch).Select(length => length < Alphabet.MinMatch ? uint.MaxValue : 0)];

    private readonly ushort[] _steps = GC.AllocateUninitializedArray<ushort>(maxPositions);

    /// <summary>Writes the cheapest tokens for <c>segment[start..end]</c>, counts their symbols, and returns their number.</summary>
    public int Find(ReadOnlySpan<byte> segment, int start, int end, CostModel costs, Span<uint> tokens, Histogram histogram)
    {
        for (int length = Alphabet.MinMatch; length <= Alphabet.MaxMatch; length++)
        {
            _lengthCosts[Offset + length] = (uint)((costs.OfLength(length) << LengthBits) | length);
        }

        ChooseSteps(segment, start, end, costs);
        return Follow(segment, start, end, costs, tokens, histogram);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void ChooseSteps(ReadOnlySpan<byte> segment, int start, int end, CostModel costs)
    {
        ReadOnlySpan<int> starts = cache.Starts;
        ReadOnlySpan<int> symbolCosts = costs.Symbols;
        uint next = _costToEnd[Offset + end] = 0;
        for (int position = end - 1; position >= start; position--)
        {
            uint best = Bias + (uint)((symbolCosts[segment[position]] << LengthBits) | 1);
            ReadOnlySpan<uint> matches = cache.Matches.AsSpan(starts[position]..starts[position + 1]);
            if (!matches.IsEmpty)
            {
                best = Vector128.IsHardwareAccelerated
                    ? CheapestByVectors(matches, position, end - position, costs, Bias - next, best)
                    : CheapestByScalars(matches, position, end - position, costs, Bias - next, best);
            }

            _steps[position] = (ushort)(best & LengthMask);
            _costToEnd[Offset + position] = next += (best & ~LengthMask) - Bias;
        }
    }

    /// <summary>Tries the longest lengths of each match. So a length may use a farther match than it needs, whose distance can be cheaper.</summary>
    /// <param name="matches">One position's matches.</param>
    /// <param name="position">That position.</param>
    /// <param name="room">The longest length that fits the range.</param>
    /// <param name="costs">The prices.</param>
    /// <param name="origin">Turns a total into a biased difference.</param>
    /// <param name="best">The literal's cost and length.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private uint CheapestByVectors(ReadOnlySpan<uint> matches, int position, int room, CostModel costs, uint origin, uint best)
    {
        var cheapest = Vector256.Create(best);
        foreach (uint match in matches)
        {
            int longest = Math.Min(Token.Length(match), room);
            var common = Vector256.Create((uint)(costs.OfDistance(match) << LengthBits) + origin);
            ReadOnlySpan<uint> ahead = _costToEnd.AsSpan(position + longest, Tried);
            ReadOnlySpan<uint> lengthCosts = _lengthCosts.AsSpan(longest, Tried);
            ReadOnlySpan<uint> tooShort = _tooShort.AsSpan(longest, Tried);
            cheapest = Vector256.Min(cheapest, Vector256.Min(
                (Vector256.Create(ahead) + Vector256.Create(lengthCosts) + common) | Vector256.Create(tooShort),
                (Vector256.Create(ahead[Lanes..]) + Vector256.Create(lengthCosts[Lanes..]) + common) | Vector256.Create(tooShort[Lanes..])));
        }

        return Minimum(cheapest);
    }

    /// <summary>The same choice, for machines where vectors would be done in software.</summary>
    private uint CheapestByScalars(ReadOnlySpan<uint> matches, int position, int room, CostModel costs, uint origin, uint best)
    {
        foreach (uint match in matches)
        {
            int longest = Math.Min(Token.Length(match), room);
            uint common = (uint)(costs.OfDistance(match) << LengthBits) + origin;
            for (int length = Math.Max(Alphabet.MinMatch, longest - Offset); length <= longest; length++)
            {
                best = Math.Min(best, _costToEnd[Offset + position + length] + _lengthCosts[Offset + length] + common);
            }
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
