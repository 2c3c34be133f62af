using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Deflate.Engine.Format;

namespace Deflate.Engine.Compression.Blocks;

/// <summary>Turns code lengths into codewords, as RFC 1951, section 3.2.2 prescribes.</summary>
internal static class CanonicalCode
{
    private const int LengthMask = Alphabet.MaxCodeLength;

    /// <param name="lengths">At most 288, a multiple of 32.</param>
    /// <param name="codes">Takes each used symbol's codeword in stream order, shifted above its length in the low byte.</param>
    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Assign(ReadOnlySpan<byte> lengths, Span<uint> codes)
    {
        // An item is a symbol's offset among the codewords of its length, the symbol, and the length.
        Span<uint> items = stackalloc uint[Alphabet.LitLenSlots];
        Span<uint> taken = stackalloc uint[LengthMask + 1];
        taken.Clear();
        int used = 0;
        for (int start = 0; start < lengths.Length; start += Vector256<byte>.Count)
        {
            for (uint mask = Codeword.UsedSymbols(lengths, start); mask != 0; mask &= mask - 1)
            {
                int symbol = start + BitOperations.TrailingZeroCount(mask);
                int length = lengths[symbol] & LengthMask;
                uint offset = taken[length];
                taken[length] = offset + Codeword.Step(length);
                items[used++] = (offset << 16) + (uint)((symbol << 4) + length);
            }
        }

        uint first = 0;
        for (int length = 1; length <= LengthMask; length++)
        {
            (taken[length], first) = (first, first + taken[length]);
        }

        foreach (uint item in items[..used])
        {
            int length = (int)item & LengthMask;
            codes[(ushort)item >> 4] = (Codeword.ToStreamOrder(taken[length] + (item >> 16)) << 8) + (uint)length;
        }
    }
}
