using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Deflate.Engine.Compression.Blocks;
using Deflate.Engine.Compression.Matching;
using Deflate.Engine.Format;
using Deflate.Engine.Memory;

namespace Deflate.Engine.Compression.Parsing;

/// <summary>Levels 8 and 9: finds the cheapest path through each step of input, in one pass.</summary>
/// <remarks>
/// It searches only where the next position is clearly dearer to reach. Elsewhere, as inside a match, whatever starts
/// here can start there too. That leaves out most positions, and loses little. A stream starts out parsed lazily,
/// which gives the first prices.
/// </remarks>
internal sealed unsafe class PathParser() : LazyParser(shortGramBits: 15)
{
    // A key is the price of reaching a position, above the length of the last token on the way.
    private const int LengthBits = 9;
    private const int LengthMask = (1 << LengthBits) - 1;
    private const int Unreached = 1 << 30;

    private const int Lanes = 8;

    // Where a byte costs about a bit, the usual tolerance would pass over most of the choices.
    private const int CrowdedTolerance = 2 * Prices.Bit;

    // Each match that is taken makes the literals dearer, so in random digits matches come to seem cheap when none is.
    // Crowded text is nearly all matches at any prices, and binary data loses up to 1% by this.
    private const int TextSurcharge = Prices.Bit;

    // Web data has about one for each position. A step that finds more ends early.
    private const int MaxFound = 3 * StepBytes;

    private readonly int[] _keys = new int[StepBytes + Alphabet.MaxMatch + Lanes];

    // The matches of each searched position, each longer and farther than the last, and where they begin.
    private readonly uint[] _found = new uint[MaxFound + Alphabet.MaxMatch];
    private readonly ushort[] _firstFound = new ushort[StepBytes];
    private readonly ushort[] _tripleDistances = new ushort[StepBytes];

    private ChainWalk.Search _chain;
    private ChainWalk.Search _longChain;
    private int _tolerance;
    private int _surcharge;

    // Crowded text needs no lazy start, since nearly every token is a match at any prices.
    private bool HasPricesForPaths => !IsFlat && (IsCrowded || (!IsGuessing && Effort.PathTolerance > 0));

    protected override int Step(BytePointer data, int position, int stop, int inputEnd, UShortPointer links, IntPointer prices, ref Chunk chunk)
    {
        // With hardly a match there is no path to choose.
        if (IsMostlyLiterals || !HasPricesForPaths)
        {
            return base.Step(data, position, stop, inputEnd, links, prices, ref chunk);
        }

        int count = stop - position;
        int span = Math.Min(count + Alphabet.MaxMatch - 1, inputEnd - position);
        _keys.AsSpan(0, span + 1).Fill(Unreached);
        _keys[0] = 0;
        FindTriples(data, position, count);
        fixed (ushort* longLinks = LongGrams.Links)
        {
            ChooseSearch(links, Bounds.Of(longLinks, LongGrams.Links));
            count = Explore(data, position, count, inputEnd, prices);
        }

        // The last match may run on past the step.
        int end = count;
        for (int i = count + 1; i <= span; i++)
        {
            end = (_keys[i] >> LengthBits) - (_keys[end] >> LengthBits) <= (i - end) * Prices.ByteWorth(prices) ? i : end;
        }

        Trace(data + position, end, ref chunk);
        return position + end;
    }

    private void ChooseSearch(UShortPointer links, UShortPointer longLinks)
    {
        _tolerance = Effort.PathTolerance;
        _surcharge = IsAscii && !IsCrowded ? TextSurcharge : 0;
        _chain = new() { Links = links, Gram = Effort.Gram, Depth = Depth, Enough = Alphabet.MaxMatch, MaxDistance = MaxDistance };
        if (IsCrowded)
        {
            _tolerance = CrowdedTolerance;
            _chain.Depth = Effort.CrowdedPathDepth;
            _longChain = _chain with { Links = longLinks, Gram = LongGrams.Gram };
            _chain.Enough = LongGrams.Gram - 1;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FindTriples(BytePointer data, nint position, int count)
    {
        int bits = ShortGrams.Bits;
        fixed (ushort* triples = ShortGrams.Use())
        {
            foreach (ref ushort distance in _tripleDistances.AsSpan(0, count))
            {
                distance = (ushort)RecentGrams.Exchange(Bounds.Of(triples, 1 << bits), bits, data + position, Alphabet.MinMatch, position);
                position++;
            }
        }
    }

    /// <summary>Prices the positions from the start on, and returns how many it has left behind.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private int Explore(BytePointer data, nint start, nint count, nint inputEnd, IntPointer prices)
    {
        fixed (int* pinnedKeys = _keys)
        fixed (uint* pinnedFound = _found)
        {
            IntPointer keys = Bounds.Of(pinnedKeys, _keys);
            UIntPointer found = Bounds.Of(pinnedFound, _found);
            UIntPointer next = found;
            nint frontier = 0;
            nint i = 0;
            for (int price = 0; i < count; i++)
            {
                int key = keys[i + 1];
                int gap = ((price + prices[data[start + i]]) << LengthBits) + 1 - key;
                int nextKey = key + (gap & (gap >> 31));
                keys[i + 1] = nextKey;
                if (key >> LengthBits > price + _tolerance)
                {
                    if (next - found > MaxFound)
                    {
                        break;
                    }

                    // After a literal, a match must pass those that were found before it, or be near.
                    nint known = (keys[i] & LengthMask) == 1 ? Math.Max(frontier - i, 0) : 0;
                    UIntPointer first = next;
                    _firstFound[i] = (ushort)(first - found);
                    next = Search(data, start + i, Math.Min(inputEnd - start - i, Alphabet.MaxMatch), known, _tripleDistances[i], next);
                    frontier = i + Math.Max(known, Relax(keys + i, price + _surcharge, first, next, prices));
                }

                price = nextKey >> LengthBits;
            }

            return (int)i;
        }
    }

    /// <summary>Lists the nearest matches, and then those longer than <paramref name="known"/>, which an earlier one reaches.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private UIntPointer Search(BytePointer data, nint position, nint maxLength, nint known, nint triple, UIntPointer next)
    {
        BytePointer current = data + position;
        nint reach = Math.Min(position, MaxDistance);
        nint best = Alphabet.MinMatch - 1;
        if ((nuint)(triple - 1) < (nuint)reach)
        {
            nint length = Math.Min(MatchLength.Measure(current, current - triple, 0), maxLength);
            if (length > best)
            {
                best = length;
                next[0] = Token.Match((int)length, (int)triple);
                next++;
            }
        }

        best = Math.Max(best, known);
        UIntPointer end = ChainWalk.List(current, position, best, maxLength, _chain, next);
        if (!IsCrowded)
        {
            return end;
        }

        return ChainWalk.List(current, position, end > next ? Token.Length(end[-1]) : best, maxLength, _longChain, end);
    }

    /// <summary>Offers every length of the matches to the positions where it would end, and returns the greatest.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static nint Relax(IntPointer keys, int price, UIntPointer match, UIntPointer end, IntPointer prices)
    {
        nint length = Alphabet.MinMatch - 1;
        for (; match < end; match++)
        {
            var toMatch = Vector256.Create(price + Prices.OfDistance(prices, Token.Distance(match[0])));
            int longest = Token.Length(match[0]);
            for (length++; length <= longest; length += Lanes)
            {
                Vector256<int> lengths = Vector256.Create((int)length) + Vector256<int>.Indices;
                Vector256<int> offered = ((toMatch + Vector256.Load(prices + Token.FirstLengthIndex - Alphabet.MinMatch + length)) << LengthBits) + lengths;
                offered |= Vector256.GreaterThan(lengths, Vector256.Create(longest)) & Vector256.Create(Unreached);
                Vector256.Min(offered, Vector256.Load(keys + length)).Store(keys + length);
            }

            length = longest;
        }

        return length;
    }

    /// <summary>Follows the path back from its end, and adds its tokens.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Trace(BytePointer first, int end, ref Chunk chunk)
    {
        Span<uint> room = chunk.Tokens[chunk.Count..];
        int free = room.Length;
        while (end > 0)
        {
            int length = _keys[end] & LengthMask;
            end -= length;
            uint token = first[end];
            if (length > 1)
            {
                int index = _firstFound[end];
                while (Token.Length(_found[index]) < length)
                {
                    index++;
                }

                token = Token.WithLength(_found[index], length);
            }

            room[--free] = token;
            chunk.Histogram.Count(token, 1);
        }

        room[free..].CopyTo(room);
        chunk.Count += room.Length - free;
    }
}
