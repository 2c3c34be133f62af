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
    private static readonly uint[] TooShort =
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
        Span<uint> costToEnd = _costToEnd;
        ReadOnlySpan<uint> lengthCosts = _lengthCosts;
        ReadOnlySpan<uint> tooShort = TooShort;
        ReadOnlySpan<uint> matches = cache.Matches;
        ReadOnlySpan<int> starts = cache.Starts;
        ReadOnlySpan<int> symbolCosts = costs.Symbols;
        uint next = costToEnd[Lanes + end] = 0;
        for (int position = end - 1; position >= start; position--)
        {
            uint best = Bias + (uint)((symbolCosts[segment[position]] << LengthBits) | 1);
            if (!Vector128.IsHardwareAccelerated)
            {
                // Vectors done in software take many times as long as this loop.
                int length = Alphabet.MinMatch;
                foreach (uint match in matches[starts[position]..starts[position + 1]])
                {
                    uint common = (uint)(symbolCosts[Histogram.DistanceStart - 1 + (int)Token.DistanceSlot(match)] << LengthBits) + Bias - next;
                    for (int longest = Math.Min(Token.Length(match), end - position); length <= longest; length++)
                    {
                        best = Math.Min(best, costToEnd[Lanes + position + length] + lengthCosts[Lanes + length] + common);
                    }
                }
            }
            else if (starts[position] < starts[position + 1])
            {
                var cheapest = Vector256.Create(best);
                int covered = Alphabet.MinMatch - 1;
                foreach (uint match in matches[starts[position]..starts[position + 1]])
                {
                    int longest = Math.Min(Token.Length(match), end - position);
                    var common = Vector256.Create((uint)(symbolCosts[Histogram.DistanceStart - 1 + (int)Token.DistanceSlot(match)] << LengthBits) + Bias - next);
                    for (int length = longest; length > covered; length -= Lanes)
                    {
                        Vector256<uint> total = Vector256.Create<uint>(costToEnd.Slice(position + length + 1, Lanes))
                            + Vector256.Create(lengthCosts.Slice(length + 1, Lanes)) + common;
                        cheapest = Vector256.Min(cheapest, total | Vector256.Create(tooShort.Slice(length + 1, Lanes)));
                    }

                    covered = longest;
                }

                best = Minimum(cheapest);
            }

            _steps[position] = (ushort)(best & LengthMask);
            costToEnd[Lanes + position] = next += (best & ~LengthMask) - Bias;
        }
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
