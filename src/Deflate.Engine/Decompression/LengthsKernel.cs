using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Deflate.Engine.Memory;

namespace Deflate.Engine.Decompression;

/// <summary>Reads one code's lengths in one go, and lists its symbols while it waits for the table.</summary>
/// <remarks>
/// It raises no error. If input is short or anything is unusual it gives up, and <see cref="DynamicHeaderReader"/> reads
/// the same bits again with care.
/// </remarks>
internal static unsafe class LengthsKernel
{
    /// <param name="input">Of no use after a failure.</param>
    /// <param name="precode">A table of <see cref="PrecodeEntry.TableSize"/> entries, none of them invalid.</param>
    /// <param name="symbolCount">At most 288.</param>
    /// <param name="symbols">Takes the result.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryRead(ref BitReader input, uint[] precode, int symbolCount, ref SymbolsByLength symbols)
    {
        symbols.Counts = default;
        fixed (byte* pinned = input.Data)
        fixed (uint* table = precode)
        fixed (SymbolsByLength* result = &symbols)
        {
            BytePointer data = Bounds.Of(pinned, input.Data);
            IntPointer counts = Bounds.Of((int*)&result->Counts, symbols.Counts);
            UShortPointer rows = Bounds.Of((ushort*)&result->Rows, symbols.Rows);
            var state = new State { Input = data + input.Position, End = data + input.Data.Length, Bits = input.Bits, Count = (uint)input.Count };
            bool isRead = Read(&state, Bounds.Of(table, precode), (uint)symbolCount, counts, rows);
            input.Resume((int)(state.Input - data), state.Bits, state.Count);
            return isRead;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static bool Read(State* state, UIntPointer table, uint symbolCount, IntPointer counts, UShortPointer rows)
    {
        BytePointer input = state->Input;
        ulong bits = state->Bits;
        uint count = state->Count;
        uint symbol = 0;
        uint length = 0;
        while (input + sizeof(ulong) <= state->End)
        {
            RawBits.Refill(ref input, ref bits, ref count);
            if (symbol == 0 && PrecodeEntry.Repeats(table[bits & (PrecodeEntry.TableSize - 1)]))
            {
                break;
            }

            for (int items = BitReader.RefilledBits / PrecodeEntry.MaxBits; items > 0; items--)
            {
                uint entry = table[bits & (PrecodeEntry.TableSize - 1)];
                uint run = PrecodeEntry.Run(entry, bits);
                bits >>= (int)entry;
                count -= entry;
                length = PrecodeEntry.Length(entry, length);

                // Every item lists 8 symbols, with no branch. Only zeros run longer. No row is longer than the symbols so far.
                uint listed = (uint)counts[length];
                (Vector128<ushort>.Indices + Vector128.Create((ushort)symbol)).Store(rows + ((length * SymbolsByLength.RowSize) + listed));
                counts[length] = (int)(listed + run);
                symbol += run;
                if (symbol >= symbolCount)
                {
                    (state->Bits, state->Count) = (bits, count);
                    state->Input = input;
                    return symbol == symbolCount;
                }
            }
        }

        return false;
    }

    private struct State
    {
        public BytePointer Input;
        public BytePointer End;
        public ulong Bits;
        public uint Count;
    }
}
