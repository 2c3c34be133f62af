using System.Runtime.CompilerServices;
using Deflate.Engine.Compression.Blocks;
using Deflate.Engine.Format;
using Deflate.Engine.Memory;

namespace Deflate.Engine.Compression.Matching;

/// <summary>For each position of a segment, the nearest match of every length: each longer and farther than the last.</summary>
internal sealed unsafe class MatchCache(int maxPositions)
{
    private const int MediumGram = 4;
    private const int LongGram = 8;

    // Web data has about three a position. A segment that needs more than this on average ends early.
    private const int MatchesPerPosition = 4;

    // Links run this far ahead of the search; the ring holds twice the window, so there is room.
    private const int StepBytes = 4096;

    private readonly HashChain _short = new();
    private readonly HashChain _medium = new();
    private readonly HashChain _long = new();
    private readonly LongGrams _longest = new();
    private int _depth;
    private int _maxDistance;

    /// <summary>Matches as tokens. Those of position i run from <c>Starts[i]</c> to <c>Starts[i + 1]</c>.</summary>
    public uint[] Matches { get; } = GC.AllocateUninitializedArray<uint>(maxPositions * MatchesPerPosition);

    public int[] Starts { get; } = GC.AllocateUninitializedArray<int>(maxPositions + 1);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<uint> At(int position) => Matches.AsSpan(Starts[position]..Starts[position + 1]);

    /// <param name="depth">The most candidates to look at for one position.</param>
    /// <param name="maxDistance">How far back a match may reach.</param>
    /// <param name="streamEnd">As for <see cref="HashChain.Reset"/>.</param>
    public void Reset(int depth, int maxDistance, int streamEnd)
    {
        _depth = depth;
        _maxDistance = maxDistance;
        _short.Reset(Alphabet.MinMatch, streamEnd);
        _medium.Reset(MediumGram, streamEnd);
        _long.Reset(LongGram, streamEnd);
        _longest.Stop();
    }

    public void Slide(int length)
    {
        _short.Slide(length);
        _medium.Slide(length);
        _long.Slide(length);
        _longest.Slide(length);
    }

    /// <summary>Searches from <paramref name="start"/> until the limit or until full, and returns how many positions that was.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Fill(PaddedInput input, int start, int limit)
    {
        int count = 0;
        int position = start;
        fixed (byte* pinnedData = input.Bytes)
        fixed (ushort* shortLinks = _short.Links, mediumLinks = _medium.Links, longLinks = _long.Links)
        fixed (uint* pinnedMatches = Matches)
        {
            BytePointer data = Bounds.Of(pinnedData, input.Bytes);
            UIntPointer matches = Bounds.Of(pinnedMatches, Matches);
            var search = new SearchState
            {
                Short = Bounds.Of(shortLinks, _short.Links),
                Medium = Bounds.Of(mediumLinks, _medium.Links),
                Long = Bounds.Of(longLinks, _long.Links),
                Depth = _depth,
            };
            for (uint inherited = 0; position < limit && count + Alphabet.MaxMatch <= Matches.Length; position++)
            {
                if ((position - start) % StepBytes == 0)
                {
                    _short.LinkTo(input, position + StepBytes + Alphabet.MaxMatch);
                    _medium.LinkTo(input, position + StepBytes + Alphabet.MaxMatch);
                    _long.LinkTo(input, position + StepBytes + Alphabet.MaxMatch);
                    _longest.Follow(input, _medium, position, Math.Min(limit, position + StepBytes), position + StepBytes + Alphabet.MaxMatch);
                }

                Starts[position - start] = count;
                search.Position = position;
                search.Reach = Math.Min(position, _maxDistance);
                search.MaxLength = Math.Min(input.End - position, Alphabet.MaxMatch);
                search.Inherited = inherited;
                UIntPointer found = Search(&search, data + position, matches + count);
                if (_longest.IsInUse && found > matches + count)
                {
                    found = SearchLongest(&search, data + position, found);
                }

                int end = (int)(found - matches);
                inherited = end > count ? matches[end - 1] : 0;
                count = end;
            }
        }

        Starts[position - start] = count;
        return position - start;
    }

    /// <summary>
    /// A longer match must also agree at the end of the best one so far, and one byte beyond. The chain of those bytes is
    /// usually far shorter than the chain of the first ones, and lists the same candidates in the same order.
    /// </summary>
    /// <returns>The end of the matches found, which are fewer than 258.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static UIntPointer Search(SearchState* state, BytePointer current, UIntPointer found)
    {
        nint best = Alphabet.MinMatch - 1;
        nint budget = state->Depth;
        UShortPointer links = state->Short;
        nint probe = state->Position;
        BytePointer check = current;
        uint mask = 0xFFFFFF;
        for (nint distance = 0; best < state->MaxLength && budget > 0; budget--)
        {
            distance += links[(ushort)(probe - distance)];
            if (distance > state->Reach)
            {
                return found;
            }

            if (((Unaligned.Load32(check - distance) ^ Unaligned.Load32(check)) & mask) != 0)
            {
                continue;
            }

            nint length = Math.Min(MatchLength.Measure(current, current - distance, 0), state->MaxLength);
            if (length > best)
            {
                best = length;
                found[0] = Token.Match((int)length, (int)distance);
                found++;
                nint isLong = (LongGram - 2 - best) >> 63;
                links = Bounds.Choose(isLong, state->Long, state->Medium);
                probe = state->Position + best + 1 - MediumGram - ((LongGram - MediumGram) & isLong);
                check = current + best - 3;
                mask = uint.MaxValue;
                distance = 0;
            }
        }

        // A search that ran out of steps can still go on with the last position's longest match.
        if (best < state->MaxLength && state->Inherited != 0 && Token.Length(state->Inherited) > best)
        {
            int distance = Token.Distance(state->Inherited);
            nint length = Math.Min(MatchLength.Measure(current, current - distance, 0), state->MaxLength);
            if (length > best)
            {
                found[0] = Token.Match((int)length, distance);
                found++;
            }
        }

        return found;
    }

    /// <summary>Goes on from the longest match so far, where the other chains are crowded.</summary>
    private UIntPointer SearchLongest(SearchState* state, BytePointer current, UIntPointer found)
    {
        fixed (ushort* links = _longest.Links)
        {
            var chain = new ChainWalk.Search
            {
                Links = Bounds.Of(links, _longest.Links),
                Gram = _longest.Gram,
                Depth = _depth,
                Enough = Alphabet.MaxMatch,
                MaxDistance = _maxDistance,
            };
            return ChainWalk.List(current, state->Position, Token.Length(found[-1]), state->MaxLength, chain, found);
        }
    }

    /// <summary>What a search reads but does not change. It stays in memory, which leaves the registers to the rest.</summary>
    private struct SearchState
    {
        public UShortPointer Short;
        public UShortPointer Medium;
        public UShortPointer Long;
        public nint Depth;
        public nint Position;
        public nint Reach;
        public nint MaxLength;
        public uint Inherited;
    }
}
