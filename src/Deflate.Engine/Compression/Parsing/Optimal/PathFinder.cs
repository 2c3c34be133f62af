using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Deflate.Engine.Compression.Blocks;
using Deflate.Engine.Compression.Matching;
using Deflate.Engine.Format;
using Deflate.Engine.Memory;

namespace Deflate.Engine.Compression.Parsing.Optimal;

/// <summary>Finds the cheapest tokens for a range of a segment, by working out the cost to its end from each position.</summary>
/// <remarks>
/// Costs wrap round in 16 bits; only differences within a match's length are compared, and those fit. The search keeps no
/// choices. The few that lie on the path are found again, as the tokens whose price equals the drop in cost.
/// </remarks>
internal sealed class PathFinder(MatchCache cache, int maxPositions)
{
    // A match is tried at this many of its shortest lengths and of its longest, with no loop to mispredict. All would save 0.04%.
    private const int Tried = 2 * CostLanes.Count;
    private const int LastShort = Alphabet.MinMatch + Tried - 1;

    // Added to differences, so that they compare as unsigned numbers. 258 literals can save 3,870 bits; a token costs under 50.
    private const int Bias = 3900 * CostModel.Unit;

    // The vector kernel reads this many costs past the range. Their lanes are forbidden.
    private const int Overrun = LastShort + Tried;

    private const int RowCount = Alphabet.MaxMatch + 1;

    private readonly ushort[] _costToEnd = GC.AllocateUninitializedArray<ushort>(maxPositions + Overrun);
    private readonly LengthPrices[] _rows = new LengthPrices[RowCount];
    private readonly ushort[] _lengthPrices = new ushort[Alphabet.MaxMatch + 1];

    /// <summary>Writes the cheapest tokens for <c>segment[start..end]</c>, counts their symbols, and returns their number.</summary>
    public int Find(ReadOnlySpan<byte> segment, int start, int end, CostModel costs, Span<uint> tokens, Histogram histogram)
    {
        int longest = Math.Min(end - start, Alphabet.MaxMatch);
        for (int length = Alphabet.MinMatch; length <= Math.Max(longest, Overrun); length++)
        {
            _lengthPrices[length] = (ushort)costs.OfLength(length);
        }

        _costToEnd.AsSpan(end, Alphabet.MinMatch).Clear();
        if (CostLanes.IsSupported)
        {
            FillRows(longest);
            PriceByVectors(segment[..end], start, costs);
        }
        else
        {
            PriceByScalars(segment[..end], start, costs);
        }

        return Follow(segment[..end], start, costs, tokens, histogram);
    }

    /// <summary>The next length to try for a match, going down from its longest.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Below(int length, int longest) => length == longest - Tried + 1 && length > LastShort ? LastShort : length - 1;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FillRows(int maxLongest)
    {
        for (int longest = 0; longest <= maxLongest; longest++)
        {
            int firstLong = Math.Max(LastShort + 1, longest - Tried + 1);
            _rows[longest] = new(
                Prices(Alphabet.MinMatch, longest), Prices(Alphabet.MinMatch + CostLanes.Count, longest),
                Prices(firstLong, longest), Prices(firstLong + CostLanes.Count, longest), firstLong);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        Vector128<ushort> Prices(int first, int longest) =>
            Vector128.Create(_lengthPrices, first) | Vector128.GreaterThan(Vector128<short>.Indices, Vector128.Create((short)(longest - first))).AsUInt16();
    }

    /// <summary>Tries each match at each length. So a length may use a farther match than it needs, whose distance can be cheaper.</summary>
    private unsafe void PriceByVectors(ReadOnlySpan<byte> range, int start, CostModel costs)
    {
        fixed (byte* bytes = range)
        fixed (ushort* costToEnd = _costToEnd)
        fixed (uint* matches = cache.Matches)
        fixed (int* starts = cache.Starts, prices = costs.Symbols)
        fixed (LengthPrices* rows = _rows)
        {
            Price(
                start,
                range.Length,
                Bounds.Of(bytes, range),
                Bounds.Of(starts, cache.Starts),
                Bounds.Of(matches, cache.Matches),
                Bounds.Of(prices, costs.Symbols),
                rows,
                Bounds.Of(costToEnd, _costToEnd));
        }
    }

    /// <remarks>The caller guarantees <see cref="Overrun"/> costs past the end, and a row for each length that fits the range.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static unsafe void Price(nint start, nint end, BytePointer bytes, IntPointer starts, UIntPointer matches, IntPointer prices, LengthPrices* rows, UShortPointer costToEnd)
    {
        // The costs 3 to 10 positions on stay in a register: a load would have to wait for their stores.
        Vector128<ushort> near = default;
        uint next = 0;
        UIntPointer match = matches + starts[end];
        for (nint position = end - 1; position >= start; position--)
        {
            UShortPointer here = costToEnd + position;

            // Differences are taken from the nearest cost that a match can reach, so three positions can be under way at once.
            uint reached = here[Alphabet.MinMatch];
            Vector128<ushort> origin = Vector128.Create((ushort)(reached - Bias));
            near = Vector128.Shuffle(near, Vector128.Create((ushort)0, 0, 1, 2, 3, 4, 5, 6)).WithElement(0, (ushort)reached);
            Vector128<ushort> shortest = near - origin, medium = Vector128.Load(here + Alphabet.MinMatch + CostLanes.Count) - origin;
            Vector128<ushort> cheapest = Vector128<ushort>.AllBitsSet;
            for (UIntPointer first = matches + starts[position]; match > first;)
            {
                match--;
                uint token = match[0];
                ref readonly LengthPrices row = ref Bounds.Of(rows, RowCount)[Math.Min((nint)Token.Length(token), end - position)];
                UShortPointer far = here + row.FirstLong;
                Vector128<ushort> shorter = Vector128.Min(Vector128.AddSaturate(shortest, row.Shortest), Vector128.AddSaturate(medium, row.Medium));
                Vector128<ushort> longer = Vector128.Min(
                    Vector128.AddSaturate(Vector128.Load(far) - origin, row.Long),
                    Vector128.AddSaturate(Vector128.Load(far + CostLanes.Count) - origin, row.Longest));
                var distance = Vector128.Create((ushort)prices[Histogram.DistanceStart - 1 + Token.DistanceSlot(token)]);
                cheapest = Vector128.Min(cheapest, Vector128.AddSaturate(Vector128.Min(shorter, longer), distance));
            }

            next += (uint)prices[bytes[position]];
            int gain = CostLanes.Least(cheapest) - (ushort)(next - reached + Bias);
            next += (uint)(gain & (gain >> 31));
            here[0] = (ushort)next;
        }
    }

    private void PriceByScalars(ReadOnlySpan<byte> range, int start, CostModel costs)
    {
        for (int position = range.Length - 1; position >= start; position--)
        {
            int origin = _costToEnd[position + Alphabet.MinMatch] - Bias;
            int cheapest = (ushort)(_costToEnd[position + 1] + costs.Symbols[range[position]] - origin);
            foreach (uint match in cache.At(position))
            {
                int longest = Math.Min(Token.Length(match), range.Length - position);
                for (int length = longest; length >= Alphabet.MinMatch; length = Below(length, longest))
                {
                    cheapest = Math.Min(cheapest, (ushort)(_costToEnd[position + length] - origin) + _lengthPrices[length] + costs.OfDistance(match));
                }
            }

            _costToEnd[position] = (ushort)(origin + cheapest);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private int Follow(ReadOnlySpan<byte> range, int start, CostModel costs, Span<uint> tokens, Histogram histogram)
    {
        histogram.BeginBlock();
        int count = 0;
        for (int position = start; position < range.Length;)
        {
            bool isLiteral = (ushort)(_costToEnd[position] - _costToEnd[position + 1]) == costs.Symbols[range[position]];
            uint token = isLiteral ? range[position] : MatchOnPath(position, range.Length - position, costs);
            tokens[count++] = token;
            histogram.Count(token, 1);
            position += Token.ByteLength(token);
        }

        return count;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private uint MatchOnPath(int position, int room, CostModel costs)
    {
        ReadOnlySpan<uint> matches = cache.At(position);
        for (int i = matches.Length - 1; ; i--)
        {
            int longest = Math.Min(Token.Length(matches[i]), room);
            var wanted = (ushort)(_costToEnd[position] - costs.OfDistance(matches[i]));
            for (int length = longest; length >= Alphabet.MinMatch; length = Below(length, longest))
            {
                if ((ushort)(_costToEnd[position + length] + _lengthPrices[length]) == wanted)
                {
                    return Token.WithLength(matches[i], length);
                }
            }
        }
    }

    /// <summary>The prices of the lengths to try for a match of one length. Those that it does not reach are forbidden.</summary>
    private readonly record struct LengthPrices(
        Vector128<ushort> Shortest, Vector128<ushort> Medium, Vector128<ushort> Long, Vector128<ushort> Longest, nint FirstLong);
}
