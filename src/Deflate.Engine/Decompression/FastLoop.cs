using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Deflate.Engine.Memory;

namespace Deflate.Engine.Decompression;

/// <summary>Decodes literals and matches while both buffers have room to spare.</summary>
/// <remarks>
/// It raises no error and ends no block. It stops before a rare symbol, and hands back a match that is invalid or does
/// not fit, so that <see cref="BlockDecoder"/> alone decides what is wrong, however the input was split.
/// </remarks>
internal static unsafe class FastLoop
{
    /// <summary>One turn refills twice: it moves on by up to 7 bytes, then loads 8.</summary>
    public const int InputMargin = 16;

    /// <summary>One turn writes two literals and the first stride of a match without a check.</summary>
    public const int OutputMargin = 2 + Stride;

    // Few matches are longer, so the copy rarely needs a loop whose end the processor would mispredict.
    private const int Stride = 64;

    private const uint LitLenMask = (1 << DecodeTables.LitLenBits) - 1;
    private const uint DistanceMask = (1 << DecodeTables.DistanceBits) - 1;

    /// <summary>The caller guarantees more than <see cref="InputMargin"/> and <see cref="OutputMargin"/> bytes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    public static void Run(ref BitReader input, ref OutputCursor output, DecodeTables tables, ref PendingMatch pending)
    {
        Debug.Assert(input.Data.Length - input.Position > InputMargin && output.Free > OutputMargin);
        fixed (byte* inputStart = input.Data, outputStart = output.Buffer)
        fixed (uint* entries = tables.Entries)
        {
            var state = new State
            {
                Input = inputStart + input.Position,
                InputLimit = inputStart + input.Data.Length - InputMargin,
                Output = outputStart + output.Position,
                OutputLimit = outputStart + output.End - OutputMargin,
                History = outputStart + output.HistoryStart,
                Bits = input.Bits,
                Count = (uint)input.Count,
            };
            Decode(&state, entries);
            input.Position = (int)(state.Input - inputStart);
            input.Count = (int)state.Count & 63;
            input.Bits = state.Bits & ((1UL << input.Count) - 1);
            output.Position = (int)(state.Output - outputStart);
            pending = state.Pending;
        }
    }

    // Bit budget: a refill counts 56 bits but loads 64 true ones. A match takes up to 48, which leaves the 11 that
    // find the next entry, so that load and the next refill run side by side.
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void Decode(State* state, uint* table)
    {
        byte* input = state->Input;
        byte* output = state->Output;
        ulong bits = state->Bits;
        uint count = state->Count;
        Refill(ref input, ref bits, ref count);
        uint entry = table[bits & LitLenMask];
        while (input < state->InputLimit && output < state->OutputLimit)
        {
            if (TableEntry.IsLiteral(entry))
            {
                entry = PutLiteral(entry, table, ref output, ref bits, ref count);
                if (TableEntry.IsLiteral(entry))
                {
                    entry = PutLiteral(entry, table, ref output, ref bits, ref count);
                    if (TableEntry.IsLiteral(entry))
                    {
                        entry = PutLiteral(entry, table, ref output, ref bits, ref count);
                        Refill(ref input, ref bits, ref count);
                        continue;
                    }
                }

                Refill(ref input, ref bits, ref count);
            }

            if ((entry & TableEntry.Rare) != 0)
            {
                if ((entry & TableEntry.Link) == 0)
                {
                    break;
                }

                entry = table[TableEntry.Value(entry, bits)];
                continue;
            }

            nuint length = TableEntry.Value(entry, bits);
            bits >>= (int)entry;
            count -= entry;
            entry = table[DecodeTables.DistanceStart + (bits & DistanceMask)];
            if ((entry & TableEntry.Rare) != 0)
            {
                if ((entry & TableEntry.Link) != 0)
                {
                    entry = table[DecodeTables.DistanceStart + TableEntry.Value(entry, bits)];
                }

                if ((entry & TableEntry.Rare) != 0)
                {
                    bits >>= (int)entry;
                    count -= entry;
                    state->Pending.Length = (int)length;
                    break;
                }
            }

            nuint distance = TableEntry.Value(entry, bits);
            bits >>= (int)entry;
            count -= entry;
            entry = table[bits & LitLenMask];
            Refill(ref input, ref bits, ref count);

            if (distance <= (nuint)(output - state->History))
            {
                if (distance >= length && length <= Stride)
                {
                    CopyStride(output, output - distance);
                    output += length;
                    continue;
                }

                if ((nint)length < state->OutputLimit - output)
                {
                    CopyLong(output, distance, length);
                    output += length;
                    continue;
                }
            }

            state->Pending.Length = (int)length;
            state->Pending.Distance = (int)distance;
            break;
        }

        state->Input = input;
        state->Output = output;
        state->Bits = bits;
        state->Count = count;
    }

    /// <remarks>Only the low 6 bits of the count mean anything, so whole entries can be subtracted from it.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Refill(ref byte* input, ref ulong bits, ref uint count)
    {
        bits |= Unaligned.Load64(input) << (int)count;
        input += (~count >> 3) & 7;
        count |= BitReader.RefilledBits;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint PutLiteral(uint entry, uint* table, ref byte* output, ref ulong bits, ref uint count)
    {
        bits >>= (int)entry;
        count -= entry;
        *output = (byte)(entry >> 16);
        output++;
        return table[bits & LitLenMask];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void CopyStride(byte* to, byte* from)
    {
        Vector256<byte> first = Vector256.Load(from);
        Vector256<byte> second = Vector256.Load(from + 32);
        first.Store(to);
        second.Store(to + 32);
    }

    /// <summary>Copies a match that is long, or overlaps itself.</summary>
    /// <remarks>Touches up to <see cref="Stride"/> bytes past the match.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void CopyLong(byte* to, nuint distance, nuint length)
    {
        byte* end = to + length;
        if (distance >= Stride)
        {
            do
            {
                CopyStride(to, to - distance);
                to += Stride;
            }
            while (to < end);
        }
        else if (distance == 1)
        {
            Vector256<byte> run = Vector256.Create(to[-1]);
            do
            {
                run.Store(to);
                run.Store(to + 32);
                to += Stride;
            }
            while (to < end);
        }
        else
        {
            // The first bytes of the stride are one period. Each store puts them down again, over the last one's excess.
            Vector256<byte> first = Vector256.Load(to - distance);
            Vector256<byte> second = Vector256.Load(to - distance + 32);
            do
            {
                first.Store(to);
                second.Store(to + 32);
                to += distance;
            }
            while (to < end);
        }
    }

    private struct State
    {
        public byte* Input;
        public byte* InputLimit;
        public byte* Output;
        public byte* OutputLimit;
        public byte* History;
        public ulong Bits;
        public uint Count;
        public PendingMatch Pending;
    }
}
