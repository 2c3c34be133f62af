using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Deflate.Engine.Format;

namespace Deflate.Engine.Compression.Blocks;

/// <summary>Describes a block's two codes as RFC 1951, section 3.2.7 asks: run-length coded, then in a code of their own.</summary>
internal sealed class DynamicHeader
{
    /// <summary>An item is a precode symbol, with its extra bits above it.</summary>
    private const int ItemShift = 8;

    private const int PrecodeSlots = 32;
    private const int NoLength = byte.MaxValue;

    // One byte before the lengths and a vector after them, so that runs are found by comparing with a shifted copy.
    private readonly byte[] _lengths = new byte[1 + Histogram.Size + Vector256<byte>.Count];
    private readonly ushort[] _items = new ushort[Histogram.Size + 3];
    private readonly int[] _precodeCounts = new int[PrecodeSlots];
    private readonly byte[] _precodeLengths = new byte[PrecodeSlots];
    private int _litLenCount;
    private int _distanceCount;
    private int _itemCount;
    private int _precodeCount;

    /// <summary>The two codes' lengths back to back, without the unused symbols at their ends.</summary>
    public ReadOnlySpan<byte> Lengths => _lengths.AsSpan(1, _litLenCount + _distanceCount);

    public int LitLenCount => _litLenCount;

    public ReadOnlySpan<byte> PrecodeLengths => _precodeLengths;

    /// <summary>Plans the header for lengths laid out like a <see cref="Histogram"/>, and returns its size in bits.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Plan(ReadOnlySpan<byte> lengths)
    {
        _litLenCount = lengths[..Histogram.DistanceStart].LastIndexOfAnyExcept((byte)0) + 1;
        _distanceCount = lengths[Histogram.DistanceStart..].LastIndexOfAnyExcept((byte)0) + 1;
        _lengths.AsSpan().Fill(NoLength);
        lengths[.._litLenCount].CopyTo(_lengths.AsSpan(1));
        lengths.Slice(Histogram.DistanceStart, _distanceCount).CopyTo(_lengths.AsSpan(1 + _litLenCount));
        _itemCount = FindRuns();
        return PlanPrecode();
    }

    /// <summary>Replaces the planned items with others for the same lengths, and returns the new size in bits.</summary>
    public int Replan(ReadOnlySpan<ushort> items)
    {
        items.CopyTo(_items);
        _itemCount = items.Length;
        return PlanPrecode();
    }

    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Write(ref BitWriter output)
    {
        // Each code gets the item's whole length in its top byte.
        Span<uint> codes = stackalloc uint[PrecodeSlots];
        codes.Clear();
        CanonicalCode.Assign(_precodeLengths, codes);
        ulong precode = 0;
        for (int i = Alphabet.PrecodeSymbols - 1; i >= 0; i--)
        {
            precode = (precode << 3) | _precodeLengths[Alphabet.PrecodeOrder[i]];
            codes[i] += (uint)(_precodeLengths[i] + Alphabet.PrecodeExtraBits[i]) << 24;
        }

        BitWriter writer = output;
        writer.Write((uint)((_litLenCount - Alphabet.FirstLengthSymbol) | ((_distanceCount - 1) << 5) | ((_precodeCount - 4) << 10)) | ((precode & 7) << 14), 17);
        writer.Write(precode >> 3, 3 * (_precodeCount - 1));

        // Four items take at most 56 bits. The last group is filled up with items of no bits.
        _items.AsSpan(_itemCount, 3).Fill(PrecodeSlots - 1);
        for (int i = 0; i < _itemCount; i += 4)
        {
            ReadOnlySpan<ushort> four = _items.AsSpan(i, 4);
            ulong bits = 0;
            int count = 0;
            Append(codes, four[0], ref bits, ref count);
            Append(codes, four[1], ref bits, ref count);
            Append(codes, four[2], ref bits, ref count);
            Append(codes, four[3], ref bits, ref count);
            writer.Write(bits, count);
        }

        output = writer;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Append(ReadOnlySpan<uint> codes, ushort item, ref ulong bits, ref int count)
    {
        uint code = codes[item & (PrecodeSlots - 1)];
        bits |= (ulong)((byte)(code >> 8) | ((uint)(item >> ItemShift) << (int)code)) << count;
        count += (int)(code >> 24);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int FindRuns()
    {
        ReadOnlySpan<byte> padded = _lengths;
        Span<ushort> items = _items;
        int total = _litLenCount + _distanceCount;
        int count = 0;
        int runStart = 0;
        for (int start = 0; start < total; start += Vector256<byte>.Count)
        {
            uint ends = ~Vector256.Equals(Vector256.Create(padded[(start + 1)..]), Vector256.Create(padded[(start + 2)..])).ExtractMostSignificantBits();
            for (; ends != 0; ends &= ends - 1)
            {
                int runEnd = start + BitOperations.TrailingZeroCount(ends) + 1;
                int run = runEnd - runStart;
                byte length = padded[runEnd];
                runStart = runEnd;
                if (run > 2)
                {
                    (count, run) = AddRepeats(items, count, length, run);
                }

                items[count] = items[count + 1] = length;
                count += run;
            }
        }

        return count;
    }

    /// <summary>Codes all but at most two of a run's lengths.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (int Count, int Left) AddRepeats(Span<ushort> items, int count, byte length, int run)
    {
        if (length != 0)
        {
            items[count++] = length;
            run--;
        }

        while (run > 2)
        {
            int taken = Math.Min(run, length != 0 ? 6 : 138);
            items[count++] = RepeatItem(length != 0 ? Alphabet.RepeatPrevious : taken < 11 ? Alphabet.RepeatZero : Alphabet.RepeatZeroLong, taken);
            run -= taken;
        }

        return (count, run);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ushort RepeatItem(int symbol, int run) =>
        (ushort)(symbol | ((run - (symbol == Alphabet.RepeatZeroLong ? 11 : 3)) << ItemShift));

    /// <summary>The number of lengths that an item sends.</summary>
    public static int RunOf(ushort item) =>
        (byte)item < Alphabet.RepeatPrevious ? 1 : (item >> ItemShift) + ((byte)item == Alphabet.RepeatZeroLong ? 11 : 3);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int PlanPrecode()
    {
        Span<int> counts = _precodeCounts;
        counts.Clear();
        foreach (ushort item in _items.AsSpan(0, _itemCount))
        {
            counts[(byte)item]++;
        }

        int bits = HuffmanBuilder.Build(counts, Alphabet.MaxPrecodeLength, _precodeLengths);
        _precodeCount = Alphabet.PrecodeSymbols;
        while (_precodeLengths[Alphabet.PrecodeOrder[_precodeCount - 1]] == 0)
        {
            _precodeCount--;
        }

        return bits + 14 + (3 * _precodeCount)
            + (2 * counts[Alphabet.RepeatPrevious]) + (3 * counts[Alphabet.RepeatZero]) + (7 * counts[Alphabet.RepeatZeroLong]);
    }
}
