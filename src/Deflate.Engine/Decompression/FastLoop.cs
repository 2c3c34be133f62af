using System.Diagnostics;
using System.Runtime.CompilerServices;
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

    /// <summary>One turn writes a literal and the first stride of a match without a check.</summary>
    public const int OutputMargin = 1 + MatchCopy.Stride;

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
            // Both look-ups that can follow are begun before the branch that picks one, which is often mispredicted.
            ulong rest = bits >> (int)entry;
            uint next = table[rest & LitLenMask];
            uint distanceEntry = table[DecodeTables.DistanceStart + (rest & DistanceMask)];
            if (TableEntry.IsLiteral(entry))
            {
                output[0] = (byte)(entry >> 16);
                count -= entry;
                (entry, bits) = (next, rest);
                rest = bits >> (int)entry;
                next = table[rest & LitLenMask];
                distanceEntry = table[DecodeTables.DistanceStart + (rest & DistanceMask)];
                if (TableEntry.IsLiteral(entry))
                {
                    output[1] = (byte)(entry >> 16);
                    output += 2;
                    count -= entry;
                    (entry, bits) = (next, rest);
                    Refill(ref input, ref bits, ref count);
                    continue;
                }

                output++;
                Refill(ref input, ref bits, ref count);
                rest = bits >> (int)entry;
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
            count -= entry;
            (entry, bits) = (distanceEntry, rest);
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
                if (distance >= length && length <= MatchCopy.Stride)
                {
                    MatchCopy.Short(output, output - distance);
                    output += length;
                    continue;
                }

                if ((nint)length < state->OutputLimit - output)
                {
                    MatchCopy.Any(output, distance, length);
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
