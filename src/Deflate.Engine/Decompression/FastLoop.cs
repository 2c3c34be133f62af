using System.Diagnostics;
using System.Runtime.CompilerServices;
using Deflate.Engine.Memory;

namespace Deflate.Engine.Decompression;

/// <summary>Decodes literals and matches while both buffers have room to spare.</summary>
/// <remarks>
/// It raises no error and ends no block. It stops before a rare symbol, and hands back a match that is invalid, does
/// not fit or may start a <see cref="MatchRun"/>, so that <see cref="BlockDecoder"/> alone decides what is wrong, however the input was split.
/// </remarks>
internal static unsafe class FastLoop
{
    /// <summary>One turn refills once, which loads 8 bytes.</summary>
    public const int InputMargin = 8;

    /// <summary>One turn writes two literals and the first stride of a match without a check.</summary>
    public const int OutputMargin = 2 + MatchCopy.Stride;

    private const uint RootMask = DecodeTables.RootSize - 1;

    /// <summary>The caller guarantees more than <see cref="InputMargin"/> and <see cref="OutputMargin"/> bytes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    public static void Run(ref BitReader input, ref OutputCursor output, DecodeTables tables, ref PendingMatch pending)
    {
        Debug.Assert(input.Data.Length - input.Position > InputMargin && output.Free > OutputMargin);
        fixed (byte* pinnedInput = input.Data, outputStart = output.Buffer)
        fixed (uint* entries = tables.Entries)
        {
            BytePointer inputStart = Bounds.Of(pinnedInput, input.Data);
            BytePointer history = Bounds.Of(outputStart + output.HistoryStart, output.End - output.HistoryStart);
            var state = new State
            {
                Input = inputStart + input.Position,
                InputLimit = inputStart + input.Data.Length - InputMargin,
                Position = output.Position - output.HistoryStart,
                PositionLimit = output.End - OutputMargin - output.HistoryStart,
                Bits = input.Bits,
                Count = (uint)input.Count,
            };
            Decode(&state, Bounds.Of(entries, tables.Entries), history);
            input.Resume((int)(state.Input - inputStart), state.Bits, state.Count);
            output.Position = output.HistoryStart + (int)state.Position;
            pending = state.Pending;
        }
    }

    // Whether a literal or a match comes next cannot be predicted, so no branch asks. Every turn looks up two symbols,
    // stores two literals and copies a match, and masks decide which of those count: a literal, two, or a match.
    // Bit budget: a refill counts 56 bits but loads 64 true ones. A match takes up to 48, which leaves the 10 that
    // find the next entry, so that load and the next refill run side by side.
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void Decode(State* state, UIntPointer table, BytePointer history)
    {
        BytePointer input = state->Input;
        nint position = state->Position;
        ulong bits = state->Bits;
        uint count = state->Count;
        RawBits.Refill(ref input, ref bits, ref count);
        nuint first = table[DecodeTables.LitLenRoot + (bits & RootMask)];
        while (input < state->InputLimit && position < state->PositionLimit)
        {
            if ((first & TableEntry.Rare) != 0)
            {
                if (!TableEntry.IsLink((uint)first))
                {
                    break;
                }

                first = table[DecodeTables.LitLenSubtables + TableEntry.Follow((uint)first, bits)];
                continue;
            }

            ulong rest = bits >> (int)first;
            nuint literal = first & TableEntry.Literal;
            UIntPointer root = (UIntPointer)((BytePointer)table + literal);
            nuint index = (nuint)rest & RootMask;
            uint secondBits = ((BytePointer)(root + index))[BitConverter.IsLittleEndian ? 2 : 1];
            nuint second = root[index];
            nint length = TableEntry.Length(first, bits);
            history[position] = TableEntry.Byte(first);
            count -= (uint)first;
            bits = rest >> (int)secondBits;
            first = table[DecodeTables.LitLenRoot + (bits & RootMask)];
            count -= secondBits;
            RawBits.Refill(ref input, ref bits, ref count);

            nint distance = TableEntry.Distance(second, secondBits, rest);
            history[position + 1] = TableEntry.Byte(second);
            position += (nint)((literal + (literal & second)) >> TableEntry.LiteralShift);

            // After literals, a match of no length is copied from the start of the history.
            nint isMatch = (nint)(literal >> TableEntry.LiteralShift) - 1;
            length &= isMatch;
            nint from = (position - distance) & isMatch;
            if (from >= 0 && distance >= length && length <= MatchCopy.Stride)
            {
                MatchCopy.Short(history + position, history + from);
                position += length;
                continue;
            }

            if (length == 0)
            {
                continue;
            }

            if ((nuint)distance <= (nuint)position && length < state->PositionLimit - position && !MatchRun.MayStart(length, distance))
            {
                MatchCopy.Any(history + position, (nuint)distance, (nuint)length);
                position += length;
                continue;
            }

            // A distance behind a link is too rare to be worth a refill of its own. No bits of it are consumed yet.
            if (TableEntry.IsLink((uint)second))
            {
                second = table[DecodeTables.DistanceSubtables + TableEntry.Follow((uint)second, bits)];
                secondBits = (uint)TableEntry.DistanceBits((uint)second);
                distance = TableEntry.Distance(second, secondBits, bits);
                bits >>= (int)secondBits;
                count -= secondBits;
            }

            state->Pending.Length = (int)length;
            state->Pending.Distance = (int)distance;
            break;
        }

        state->Input = input;
        state->Position = position;
        state->Bits = bits;
        state->Count = count;
    }

    private struct State
    {
        public BytePointer Input;
        public BytePointer InputLimit;
        public nint Position;
        public nint PositionLimit;
        public ulong Bits;
        public uint Count;
        public PendingMatch Pending;
    }
}
