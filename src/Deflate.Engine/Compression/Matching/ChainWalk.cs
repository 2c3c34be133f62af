using System.Runtime.CompilerServices;
using Deflate.Engine.Compression.Blocks;
using Deflate.Engine.Memory;

namespace Deflate.Engine.Compression.Matching;

/// <summary>Follows a hash chain to the next place that could beat a match.</summary>
/// <remarks>
/// A better match must agree on the bytes around the end of the present one, so the chain is that of those bytes. In
/// JSON and HTML it is far shorter than the chain of a match's first bytes, which are mostly a common key or tag.
/// </remarks>
internal static unsafe class ChainWalk
{
    /// <summary>Lists the nearest match that is longer than <paramref name="best"/>, then the nearest that is longer than that, and so on.</summary>
    /// <param name="current">The bytes to match.</param>
    /// <param name="position">Their place in the window.</param>
    /// <param name="best">At least 2.</param>
    /// <param name="maxLength">The longest match allowed.</param>
    /// <param name="chain">The chain to search.</param>
    /// <param name="next">Takes the matches as tokens, of which there are fewer than 258.</param>
    /// <returns>The end of the list.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    public static UIntPointer List(BytePointer current, nint position, nint best, nint maxLength, in Search chain, UIntPointer next)
    {
        nint reach = Math.Min(position, chain.MaxDistance);
        UShortPointer links = chain.Links;
        int budget = chain.Depth;
        while (best < maxLength && best < chain.Enough)
        {
            nint last = Math.Max(0, best + 1 - chain.Gram);
            nint probe = last >= RareGram.MinSpan ? RareGram.Find(links, position, position + last) : position + last;
            nint distance = 0;
            nint length;
            do
            {
                distance = Next(current, best + 1, links, probe, distance, reach, ref budget);
                if (distance == 0)
                {
                    return next;
                }

                length = Math.Min(MatchLength.Measure(current, current - distance, 0), maxLength);
            }
            while (length <= best);

            best = length;
            next[0] = Token.Match((int)length, (int)distance);
            next++;
        }

        return next;
    }

    /// <summary>The next distance at which the first eight and the last eight of some bytes agree, or 0.</summary>
    /// <param name="first">The first of the bytes.</param>
    /// <param name="count">How many there are, at least 1.</param>
    /// <param name="links">The ring of links.</param>
    /// <param name="probe">The position whose chain to follow.</param>
    /// <param name="distance">Where on that chain to go on; 0 at its start.</param>
    /// <param name="reach">The greatest distance allowed.</param>
    /// <param name="budget">The links that may still be followed.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static nint Next(BytePointer first, nint count, UShortPointer links, nint probe, nint distance, nint reach, ref int budget)
    {
        nint beyondWord = count - sizeof(ulong);
        nint isShort = beyondWord >> 63;
        ulong mask = ulong.MaxValue >> (int)(-8 * (beyondWord & isShort));
        BytePointer last = first + (beyondWord & ~isShort);
        (ulong head, ulong tail) = (Unaligned.Load64(first), Unaligned.Load64(last));
        first -= probe;
        last -= probe;
        nint oldest = probe - reach;
        nint place = probe - distance;
        int left = budget;
        do
        {
            place -= links[(ushort)place];
            if (place < oldest || --left < 0)
            {
                return 0;
            }
        }
        while ((((Unaligned.Load64(first + place) ^ head) | (Unaligned.Load64(last + place) ^ tail)) & mask) != 0);

        budget = left;
        return probe - place;
    }

    /// <summary>A pinned chain, and how far to follow it.</summary>
    public struct Search
    {
        public UShortPointer Links;
        public int Gram;
        public int Depth;

        /// <summary>The search ends at a match of this length.</summary>
        public int Enough;
        public nint MaxDistance;
    }
}
