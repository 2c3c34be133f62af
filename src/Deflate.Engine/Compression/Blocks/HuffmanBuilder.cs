using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Deflate.Engine.Format;

namespace Deflate.Engine.Compression.Blocks;

/// <summary>Finds code lengths for symbol counts.</summary>
/// <remarks>
/// On a message of a few kilobytes this rivals the parse, so every step avoids branches that depend on the data.
/// </remarks>
internal static unsafe class HuffmanBuilder
{
    /// <summary>A key is a count above a symbol, so keys are distinct and sort by count.</summary>
    public const int SymbolBits = 9;
    public const int SymbolMask = (1 << SymbolBits) - 1;

    /// <summary>Room for every symbol, and for the padding that sorting and merging read.</summary>
    public const int KeyCapacity = Alphabet.LitLenSlots + SortGroup;

    private const int SortGroup = 32;

    // Heavier than any tree, yet two of them add up without overflow.
    private const int Sentinel = int.MaxValue >> 1;

    /// <summary>Sets every symbol's length, and returns the bits that the counted symbols take.</summary>
    /// <param name="counts">At most 288, adding up to less than 2^22.</param>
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
            CountDepths(keys, used, maxLength, leavesAtDepth);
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
    public static int SortKeys(ReadOnlySpan<int> counts, Span<int> sorted)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(counts.Length, Alphabet.LitLenSlots);
        int* keys = stackalloc int[KeyCapacity];
        nint used = 0;
        for (int symbol = 0; symbol < counts.Length; symbol++)
        {
            int count = counts[symbol];
            keys[used] = (count << SymbolBits) | symbol;
            used += (nint)((uint)-count >> 31);
        }

        for (int symbol = 0; used < 2; symbol++)
        {
            keys[used] = symbol;
            used += counts[symbol] == 0 ? 1 : 0;
        }

        if (Vector128.IsHardwareAccelerated)
        {
            SortByRank(keys, (int)used, sorted);
        }
        else
        {
            new Span<int>(keys, (int)used).CopyTo(sorted);
            sorted[..(int)used].Sort();
        }

        return (int)used;
    }

    /// <summary>A key's place is the number of smaller keys. That is quadratic, but 32 keys at a time and never mispredicted.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void SortByRank(int* keys, int used, Span<int> sorted)
    {
        new Span<int>(keys + used, SortGroup).Fill(int.MaxValue);
        Unsafe.SkipInit(out Ranks ranks);
        for (int start = 0; start < used; start += SortGroup)
        {
            int* group = keys + start;
            Vector256<int> a = Vector256.Load(group), b = Vector256.Load(group + 8), c = Vector256.Load(group + 16), d = Vector256.Load(group + 24);
            Vector256<int> rankA = default, rankB = default, rankC = default, rankD = default;
            for (int* other = keys; other < keys + used; other++)
            {
                var key = Vector256.Create(*other);
                rankA += (key - a) >>> 31;
                rankB += (key - b) >>> 31;
                rankC += (key - c) >>> 31;
                rankD += (key - d) >>> 31;
            }

            rankA.StoreUnsafe(ref ranks[0]);
            rankB.StoreUnsafe(ref ranks[8]);
            rankC.StoreUnsafe(ref ranks[16]);
            rankD.StoreUnsafe(ref ranks[24]);
            for (int i = 0; i < SortGroup; i++)
            {
                sorted[ranks[i]] = group[i];
            }
        }
    }

    /// <summary>Builds the tree by merging two sorted queues, leaves and nodes, and counts its leaves at each depth.</summary>
    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void CountDepths(int* keys, int used, int maxLength, Span<int> leavesAtDepth)
    {
        int* nodes = stackalloc int[KeyCapacity];
        int* firstChild = stackalloc int[KeyCapacity];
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

    /// <summary>Gives each used symbol its canonical codeword (RFC 1951, section 3.2.2), in stream order.</summary>
    /// <param name="lengths">A multiple of 32.</param>
    /// <param name="codes">Takes each used symbol's codeword, shifted above its length in the low byte.</param>
    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AssignCodewords(ReadOnlySpan<byte> lengths, Span<uint> codes)
    {
        Span<ushort> symbols = stackalloc ushort[Alphabet.LitLenSlots];
        Span<uint> next = stackalloc uint[Alphabet.MaxCodeLength + 1];
        next.Clear();
        int used = 0;
        for (int start = 0; start < lengths.Length; start += Vector256<byte>.Count)
        {
            for (uint mask = Codeword.UsedSymbols(lengths, start); mask != 0; mask &= mask - 1)
            {
                int symbol = start + BitOperations.TrailingZeroCount(mask);
                symbols[used++] = (ushort)symbol;
                codes[symbol] = next[lengths[symbol]]++;
            }
        }

        uint first = 0;
        for (int length = 1; length < next.Length; length++)
        {
            (next[length], first) = (first, first + (next[length] * Codeword.Step(length)));
        }

        foreach (ushort symbol in symbols[..used])
        {
            int length = lengths[symbol];
            codes[symbol] = (Codeword.ToStreamOrder(next[length] + (codes[symbol] * Codeword.Step(length))) << 8) | (uint)length;
        }
    }

    [InlineArray(SortGroup)]
    private struct Ranks
    {
        private int _element;
    }
}
