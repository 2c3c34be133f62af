using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Deflate.Engine.Format;

namespace Deflate.Engine.Decompression;

/// <summary>Turns code lengths into a table that is indexed by the next bits of input.</summary>
internal static class TableBuilder
{
    private const int LengthCount = Alphabet.MaxCodeLength + 1;

    /// <param name="lengths">Each symbol's code length, 0 to 15, padded with zeros to a multiple of 32 symbols.</param>
    /// <param name="symbols">Each symbol's entry, less its code length.</param>
    /// <param name="rootBits">The width of the root table; longer codewords go to subtables behind it.</param>
    /// <param name="table">Filled only if the code is usable.</param>
    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static CodeShape Build(ReadOnlySpan<byte> lengths, ReadOnlySpan<uint> symbols, int rootBits, Span<uint> table)
    {
        // Row n lists the symbols of length n in order, which is the order of their codewords.
        Span<ushort> rows = stackalloc ushort[LengthCount * Alphabet.LitLenSlots];
        Span<int> counts = stackalloc int[LengthCount];
        GroupByLength(lengths, rows, counts);

        uint space = 0;
        for (int length = 1; length < LengthCount; length++)
        {
            space += (uint)counts[length] * Codeword.Step(length);
        }

        if (space > Codeword.Space)
        {
            return CodeShape.OverSubscribed;
        }

        if (space < Codeword.Space && space != 0 && (space != Codeword.Step(1) || counts[1] != 1))
        {
            return CodeShape.Incomplete;
        }

        // Doubling the table after each length repeats the shorter codewords for every value of the next bit.
        table[0] = table[1] = TableEntry.WithCodeLength(TableEntry.Invalid, 1);
        uint codeword = 0;
        for (int length = space < Codeword.Space ? 1 : Math.Min(rootBits, counts.IndexOfAnyExcept(0)); length <= rootBits; length++)
        {
            uint step = Codeword.Step(length);
            uint lengthBits = TableEntry.WithCodeLength(0, length);
            foreach (ushort symbol in rows.Slice(length * Alphabet.LitLenSlots, counts[length]))
            {
                table[(int)Codeword.ToStreamOrder(codeword)] = symbols[symbol] + lengthBits;
                codeword += step;
            }

            if (length < rootBits)
            {
                Double(table, 1 << length);
            }
        }

        if (codeword < space)
        {
            BuildSubtables(rows, counts, symbols, rootBits, table);
        }

        return CodeShape.Usable;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void GroupByLength(ReadOnlySpan<byte> lengths, Span<ushort> rows, Span<int> counts)
    {
        counts.Clear();
        for (int start = 0; start < lengths.Length; start += Vector256<byte>.Count)
        {
            for (uint used = Codeword.UsedSymbols(lengths, start); used != 0; used &= used - 1)
            {
                int symbol = start + BitOperations.TrailingZeroCount(used);
                int length = lengths[symbol] & Alphabet.MaxCodeLength;
                rows[(length * Alphabet.LitLenSlots) + counts[length]++] = (ushort)symbol;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Double(Span<uint> table, int size)
    {
        // A table shorter than a vector is copied with what follows it, which later lengths overwrite.
        if (size < Vector256<uint>.Count)
        {
            Vector128.Create<uint>(table).CopyTo(table[size..]);
        }
        else
        {
            Span<Vector256<uint>> vectors = MemoryMarshal.Cast<uint, Vector256<uint>>(table[..(2 * size)]);
            Span<Vector256<uint>> upper = vectors[(vectors.Length / 2)..];
            for (int i = 0; i < upper.Length; i++)
            {
                upper[i] = vectors[i];
            }
        }
    }

    /// <summary>Works down from the last codeword, so the first one met under a root entry is the longest there.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void BuildSubtables(
        ReadOnlySpan<ushort> rows, ReadOnlySpan<int> counts, ReadOnlySpan<uint> symbols, int rootBits, Span<uint> table)
    {
        uint codeword = Codeword.Space;
        int next = 1 << rootBits;
        int currentRoot = -1;
        Span<uint> subtable = default;
        for (int length = Alphabet.MaxCodeLength; length > rootBits; length--)
        {
            for (int i = counts[length] - 1; i >= 0; i--)
            {
                codeword -= Codeword.Step(length);
                int bits = (int)Codeword.ToStreamOrder(codeword);
                int root = bits & ((1 << rootBits) - 1);
                int indexBits = length - rootBits;
                if (root != currentRoot)
                {
                    currentRoot = root;
                    table[root] = TableEntry.WithCodeLength(TableEntry.Rare | TableEntry.Link | TableEntry.Symbol(next, indexBits), rootBits);
                    subtable = table.Slice(next, 1 << indexBits);
                    next += subtable.Length;
                }

                uint entry = TableEntry.WithCodeLength(symbols[rows[(length * Alphabet.LitLenSlots) + i]], length);
                for (int index = bits >> rootBits; index < subtable.Length; index += 1 << indexBits)
                {
                    subtable[index] = entry;
                }
            }
        }
    }
}
