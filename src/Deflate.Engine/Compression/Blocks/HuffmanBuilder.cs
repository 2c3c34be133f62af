using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using Deflate.Engine.Format;
using Deflate.Engine.Memory;

namespace Deflate.Engine.Compression.Blocks;

/// <summary>Finds code lengths for symbol counts.</summary>
/// <remarks>
/// On a message of a few kilobytes this rivals the parse, so every step avoids branches that depend on the data.
/// </remarks>
internal static unsafe class HuffmanBuilder
{
    // A key is a count above a symbol, so keys are distinct and sort by count.
    private const int SymbolBits = 9;
    private const int SymbolMask = (1 << SymbolBits) - 1;

    // Room for every symbol, and for the padding that sorting and merging read.
    private const int KeyCapacity = Alphabet.LitLenSlots + SortGroup;

    private const int SortGroup = 32;

    // Heavier than any tree, yet two of them add up without overflow.
    private const int Sentinel = int.MaxValue >> 1;

    /// <summary>Sets every symbol's length, and returns the bits that the counted symbols take.</summary>
    /// <param name="counts">At most 288, a multiple of 8, adding up to less than 2^22.</param>
    /// <param name="maxLength">The longest codeword allowed.</param>
    /// <param name="lengths">As many as there are counts.</param>
    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int Build(ReadOnlySpan<int> counts, int maxLength, Span<byte> lengths)
    {
        Span<int> sorted = stackalloc int[KeyCapacity];
        Span<int> leavesAtDepth = stackalloc int[Alphabet.MaxCodeLength + 1];
        int used = SortKeys(counts, sorted);
        fixed (int* keys = sorted)
        {
            CountDepths(Bounds.Of(keys, sorted), used, maxLength, leavesAtDepth);
        }

        lengths.Clear();
        int bits = 0;
        for (int length = maxLength; length > 0; length--)
        {
            foreach (int key in sorted[..leavesAtDepth[length]])
            {
                lengths[key & SymbolMask] = (byte)length;
                bits += (key >> SymbolBits) * length;
            }

            sorted = sorted[leavesAtDepth[length]..];
        }

        return bits;
    }

    /// <summary>Lists the used symbols, rarest first. There are always two: some decoders refuse a code with fewer.</summary>
    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int SortKeys(ReadOnlySpan<int> counts, Span<int> sorted)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(counts.Length, Alphabet.LitLenSlots);
        ArgumentOutOfRangeException.ThrowIfNotEqual(counts.Length % Vector256<int>.Count, 0);
        IntPointer keys = stackalloc int[KeyCapacity];
        nint used = 0;
        fixed (int* first = counts)
        {
            for (int start = 0; start < counts.Length; start += Vector256<int>.Count)
            {
                used += ListUsed(Bounds.Of(first, counts) + start, start, keys + used);
            }
        }

        for (int symbol = 0; used < 2; symbol++)
        {
            keys[used] = symbol;
            used += counts[symbol] == 0 ? 1 : 0;
        }

        if (Vector128.IsHardwareAccelerated)
        {
            if (Vector512.IsHardwareAccelerated || !TrySortByShortRank(keys, (int)used, sorted))
            {
                SortByRank(keys, (int)used, sorted);
            }
        }
        else
        {
            Bounds.AsSpan(keys, (int)used).CopyTo(sorted);
            sorted[..(int)used].Sort();
        }

        return (int)used;
    }

    /// <summary>Writes the keys of those of eight symbols that occur, and returns their number. It may write eight.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static nint ListUsed(IntPointer counts, int firstSymbol, IntPointer keys)
    {
        if (Avx512F.VL.IsSupported)
        {
            Vector256<int> eight = Vector256.Load(counts);
            Vector256<int> eightKeys = (eight << SymbolBits) | (Vector256.Create(firstSymbol) + Vector256<int>.Indices);
            Vector256<int> isUsed = Vector256.GreaterThan(eight, Vector256<int>.Zero);
            Avx512F.VL.Compress(eightKeys, isUsed, eightKeys).Store(keys);
            return BitOperations.PopCount(isUsed.ExtractMostSignificantBits());
        }

        nint used = 0;
        if ((Vector128.Load(counts) | Vector128.Load(counts + 4)) != Vector128<int>.Zero)
        {
            for (int i = 0; i < 4; i++, counts += 2, firstSymbol += 2)
            {
                keys[used] = (counts[0] << SymbolBits) + firstSymbol;
                used += (nint)((uint)-counts[0] >> 31);
                keys[used] = (counts[1] << SymbolBits) + firstSymbol + 1;
                used += (nint)((uint)-counts[1] >> 31);
            }
        }

        return used;
    }

    /// <summary>A key's place is the number of smaller keys. That is quadratic, but 32 keys at a time and never mispredicted.</summary>
    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void SortByRank(IntPointer keys, int used, Span<int> sorted)
    {
        Bounds.AsSpan(keys + used, SortGroup).Fill(int.MaxValue);
        IntPointer ranks = stackalloc int[SortGroup];
        for (int start = 0; start < used; start += SortGroup)
        {
            IntPointer group = keys + start;
            if (Vector512.IsHardwareAccelerated)
            {
                Vector512<int> a = Vector512.Load(group), b = Vector512.Load(group + 16), rankA = default, rankB = default;
                for (IntPointer other = keys; other < keys + used; other++)
                {
                    var key = Vector512.Create(other[0]);
                    rankA = Vector512.ConditionalSelect(Vector512.LessThan(key, a), rankA + Vector512<int>.One, rankA);
                    rankB = Vector512.ConditionalSelect(Vector512.LessThan(key, b), rankB + Vector512<int>.One, rankB);
                }

                rankA.Store(ranks);
                rankB.Store(ranks + 16);
            }
            else
            {
                Vector256<int> a = Vector256.Load(group), b = Vector256.Load(group + 8), c = Vector256.Load(group + 16), d = Vector256.Load(group + 24);
                Vector256<int> rankA = default, rankB = default, rankC = default, rankD = default;
                for (IntPointer other = keys; other < keys + used; other++)
                {
                    var key = Vector256.Create(other[0]);
                    rankA -= Vector256.LessThan(key, a);
                    rankB -= Vector256.LessThan(key, b);
                    rankC -= Vector256.LessThan(key, c);
                    rankD -= Vector256.LessThan(key, d);
                }

                rankA.Store(ranks);
                rankB.Store(ranks + 8);
                rankC.Store(ranks + 16);
                rankD.Store(ranks + 24);
            }

            for (int i = 0; i < SortGroup; i++)
            {
                sorted[ranks[i]] = group[i];
            }
        }
    }

    /// <summary>The same with keys of 16 bits, twice as many to a vector. False unless they fit, as a short message's do.</summary>
    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool TrySortByShortRank(IntPointer keys, int used, Span<int> sorted)
    {
        const int IndexBits = 7;
        if (used > 1 << IndexBits)
        {
            return false;
        }

        // Each key is kept twice in a word too, since 32 bits are quicker to spread over a vector than 16.
        ShortPointer narrow = stackalloc short[1 << IndexBits];
        IntPointer doubled = stackalloc int[1 << IndexBits];
        int all = 0;
        for (int i = 0; i < used; i++)
        {
            all |= keys[i];
            narrow[i] = (short)((keys[i] >> SymbolBits << IndexBits) + i + short.MinValue);
            doubled[i] = (ushort)narrow[i] * 0x10001;
        }

        if (all >> SymbolBits >= 1 << (16 - IndexBits))
        {
            return false;
        }

        ShortPointer ranks = stackalloc short[1 << IndexBits];
        int lanes = Vector<short>.Count;
        for (int start = 0; start < used; start += 4 * lanes)
        {
            // Lanes beyond the keys hold whatever the stack did, and their ranks are not read.
            ShortPointer group = narrow + start;
            Vector<short> a = Vector.Load(group), b = Vector.Load(group + lanes), c = Vector.Load(group + (2 * lanes)), d = Vector.Load(group + (3 * lanes));
            Vector<short> rankA = default, rankB = default, rankC = default, rankD = default;
            for (IntPointer other = doubled; other < doubled + used; other++)
            {
                Vector<short> key = Vector.AsVectorInt16(new Vector<int>(other[0]));
                rankA -= Vector.GreaterThan(a, key);
                rankB -= Vector.GreaterThan(b, key);
                rankC -= Vector.GreaterThan(c, key);
                rankD -= Vector.GreaterThan(d, key);
            }

            rankA.Store(ranks + start);
            rankB.Store(ranks + start + lanes);
            rankC.Store(ranks + start + (2 * lanes));
            rankD.Store(ranks + start + (3 * lanes));
        }

        for (int i = 0; i < used; i++)
        {
            sorted[ranks[i]] = keys[i];
        }

        return true;
    }

    /// <summary>Builds the tree by merging two sorted queues, leaves and nodes, and counts its leaves at each depth.</summary>
    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void CountDepths(IntPointer keys, int used, int maxLength, Span<int> leavesAtDepth)
    {
        IntPointer nodes = stackalloc int[KeyCapacity];
        IntPointer firstChild = stackalloc int[KeyCapacity];
        keys[used] = keys[used + 1] = int.MaxValue;
        nodes[0] = nodes[1] = Sentinel;
        nint leaf = 0;
        nint node = 0;
        for (nint next = 0; next < used - 1; next++)
        {
            // The two lightest of two sorted pairs are the lighter of each pair taken crosswise.
            int firstGap = nodes[node + 1] - (keys[leaf] >> SymbolBits);
            int secondGap = nodes[node] - (keys[leaf + 1] >> SymbolBits);
            int leaves = (keys[leaf] >> SymbolBits) + (keys[leaf + 1] >> SymbolBits);
            nint nodesTaken = (nint)((uint)firstGap >> 31) + (nint)((uint)secondGap >> 31);
            nodes[next] = leaves + (firstGap & (firstGap >> 31)) + (secondGap & (secondGap >> 31));
            nodes[next + 2] = Sentinel;
            firstChild[next] = (int)node;
            node += nodesTaken;
            leaf += 2 - nodesTaken;
        }

        // The nodes of one depth are neighbours in the queue, and so are their children.
        leavesAtDepth.Clear();
        int placed = 0;
        for (int depth = 1, first = used - 2, count = 1; depth < maxLength && count > 0; depth++)
        {
            int children = first - firstChild[first];
            leavesAtDepth[depth] = (2 * count) - children;
            placed += leavesAtDepth[depth];
            first -= children;
            count = children;
        }

        leavesAtDepth[maxLength] = used - placed;
        if (placed < used)
        {
            Rebalance(leavesAtDepth, maxLength);
        }
    }

    /// <summary>Lifting deep leaves to the limit over-subscribes the code; each step here frees one longest codeword.</summary>
    private static void Rebalance(Span<int> leavesAtDepth, int maxLength)
    {
        int excess = -(1 << maxLength);
        for (int length = 1; length <= maxLength; length++)
        {
            excess += leavesAtDepth[length] << (maxLength - length);
        }

        for (; excess > 0; excess--)
        {
            int length = leavesAtDepth[..maxLength].LastIndexOfAnyExcept(0);
            leavesAtDepth[length]--;
            leavesAtDepth[length + 1] += 2;
            leavesAtDepth[maxLength]--;
        }
    }
}
