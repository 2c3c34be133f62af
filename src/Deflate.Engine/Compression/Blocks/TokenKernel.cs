using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using Deflate.Engine.Format;
using Deflate.Engine.Memory;

namespace Deflate.Engine.Compression.Blocks;

/// <summary>The loops that write tokens.</summary>
/// <remarks>The caller guarantees the room that <see cref="TokenCoder.TokensThatFit"/> asks for.</remarks>
internal static unsafe class TokenKernel
{
    /// <summary>
    /// The table holds, by a token's index, the codeword and extra bits above their length in the low byte. From here on
    /// it holds, by distance slot, the codeword in the high half, the number of extra bits, and the codeword's length.
    /// </summary>
    public const int Distances = Token.IndexCount + 16;

    /// <summary>
    /// Without AVX2 the table has three rows by distance slot instead. All of a token above its index, times the first plus
    /// the second, is the codeword with its extra bits. The third is their length.
    /// </summary>
    public const int Factors = Distances, Addends = Factors + Alphabet.DistanceSlots, FieldLengths = Addends + Alphabet.DistanceSlots;
    public const int TableSize = FieldLengths + Alphabet.DistanceSlots;

    private const int Lanes = 8;

    // Joining and writing are separate loops over this many tokens. In one loop, the writes would fill the processor's
    // scheduler while they wait for the vectors, and nothing would be gained.
    private const int BatchTokens = 256;

    // What one store can take, with 7 bits waiting.
    private const int MaxFieldBits = 56;

    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Write(UIntPointer next, UIntPointer end, UIntPointer table, Sink* sink)
    {
        if (Avx2.IsSupported)
        {
            ULongPointer pairs = stackalloc ulong[BatchTokens];
            while (end - next >= Lanes)
            {
                nint count = Math.Min((nint)(end - next) & -Lanes, BatchTokens);
                JoinPairs(next, count, table, pairs);
                for (nint done = 0; (done = WritePairs(pairs, done, count / 2, sink)) < count / 2; done++)
                {
                    WriteSingly(next + (2 * done), next + (2 * done) + 2, table, sink);
                }

                next += count;
            }
        }
        else
        {
            // With no tokens the pointers are null, and one before the end would wrap around.
            while (next < end && (next = WriteByTwos(next, end - 1, table, sink)) < end - 1)
            {
                WriteSingly(next, next + 2, table, sink);
                next += 2;
            }
        }

        WriteSingly(next, end, table, sink);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void WriteSingly(UIntPointer next, UIntPointer end, UIntPointer table, Sink* sink)
    {
        Sink local = *sink;
        for (; next < end; next++)
        {
            local.Put(Code(next[0], table, out uint length), length);
        }

        *sink = local;
    }

    /// <summary>Stops at the last token, or at a pair that is too long for one store.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static UIntPointer WriteByTwos(UIntPointer next, UIntPointer last, UIntPointer table, Sink* sink)
    {
        Sink local = *sink;
        for (; next < last; next += 2)
        {
            ulong bits = Code(next[0], table, out uint length);
            bits |= Code(next[1], table, out uint secondLength) << (int)length;
            length += secondLength;
            if (length > MaxFieldBits)
            {
                break;
            }

            local.Put(bits, length);
        }

        *sink = local;
        return next;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Code(uint token, UIntPointer table, out uint length)
    {
        uint code = table[Token.Index(token)];
        nuint slot = Token.DistanceSlot(token);
        ulong distance;
        if (Avx2.IsSupported)
        {
            uint distanceCode = table[Distances + slot];
            uint extra = Token.DistanceOffset(token) & ~(uint.MaxValue << (int)(distanceCode >> 8));
            distance = (distanceCode >> 16) | (extra << (int)distanceCode);
            length = (byte)(code + distanceCode + (distanceCode >> 8));
        }
        else
        {
            distance = ((token >> Token.OffsetShift) * table[Factors + slot]) + table[Addends + slot];
            length = (byte)code + table[FieldLengths + slot];
        }

        return (code >> 8) | (distance << (int)code);
    }

    /// <summary>Stops at a pair that is too long for one store, as two far matches can be, and returns its index.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static nint WritePairs(ULongPointer pairs, nint index, nint count, Sink* sink)
    {
        Sink local = *sink;
        for (; index < count; index++)
        {
            uint length = (uint)pairs[(BatchTokens / 2) + index];
            if (length > MaxFieldBits)
            {
                break;
            }

            local.Put(pairs[index], length);
        }

        *sink = local;
        return index;
    }

    /// <summary>Codes each two tokens as one field: the bits in the first half of the buffer, their number in the second.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void JoinPairs(UIntPointer next, nint count, UIntPointer table, ULongPointer pairs)
    {
        Vector256<uint> lowByte = Vector256.Create(0xFFu);
        Vector256<ulong> low = Vector256.Create((ulong)uint.MaxValue);
        for (UIntPointer end = next + count; next < end; next += Lanes, pairs += Lanes / 2)
        {
            Vector256<uint> tokens = Vector256.Load(next);

            // Eight plain loads take half the time of a gather.
            Vector256<uint> codes = Vector256.Create(
                table[Token.Index(next[0])], table[Token.Index(next[1])], table[Token.Index(next[2])], table[Token.Index(next[3])],
                table[Token.Index(next[4])], table[Token.Index(next[5])], table[Token.Index(next[6])], table[Token.Index(next[7])]);
            Vector256<uint> distanceCodes = LookUp32(table + Distances, tokens >> Token.SlotShift);
            Vector256<uint> extraBits = (distanceCodes >> 8) & lowByte;
            Vector256<uint> extra = Vector256.AndNot(tokens >> Token.OffsetShift, Avx2.ShiftLeftLogicalVariable(Vector256<uint>.AllBitsSet, extraBits));
            Vector256<ulong> distances = ((distanceCodes >> 16) | Avx2.ShiftLeftLogicalVariable(extra, distanceCodes & lowByte)).AsUInt64();
            Vector256<ulong> values = (codes >> 8).AsUInt64();
            Vector256<ulong> shifts = (codes & lowByte).AsUInt64();
            Vector256<ulong> lengths = ((codes + distanceCodes + extraBits) & lowByte).AsUInt64();

            // Each 64-bit lane holds a pair, the first token in its low half.
            Vector256<ulong> first = (values & low) | Avx2.ShiftLeftLogicalVariable(distances & low, shifts & low);
            Vector256<ulong> second = (values >> 32) | Avx2.ShiftLeftLogicalVariable(distances >> 32, shifts >> 32);
            (first | Avx2.ShiftLeftLogicalVariable(second, lengths & low)).Store(pairs);
            ((lengths & low) + (lengths >> 32)).Store(pairs + (BatchTokens / 2));
        }
    }

    /// <summary>Each lane picks one of 32 entries.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<uint> LookUp32(UIntPointer table, Vector256<uint> index)
    {
        if (Avx512F.IsSupported)
        {
            return Avx512F.PermuteVar16x32x2(Vector512.Load(table), index.ToVector512Unsafe(), Vector512.Load(table + 16)).GetLower();
        }

        Vector256<float> isOddRow = (index << 28).AsSingle();
        Vector256<float> lower = Avx.BlendVariable(LookUp8(table, index), LookUp8(table + 8, index), isOddRow);
        Vector256<float> upper = Avx.BlendVariable(LookUp8(table + 16, index), LookUp8(table + 24, index), isOddRow);
        return Avx.BlendVariable(lower, upper, (index << 27).AsSingle()).AsUInt32();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<float> LookUp8(UIntPointer row, Vector256<uint> index) => Avx2.PermuteVar8x32(Vector256.Load(row), index).AsSingle();

    /// <summary>A <see cref="BitWriter"/> without its bounds.</summary>
    public struct Sink
    {
        public BytePointer Output;
        public ulong Bits;
        public uint Count;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Put(ulong value, uint length)
        {
            Bits |= value << (int)Count;
            Count += length;
            Unaligned.Store64(Output, Bits);
            Output += Count >> 3;
            Bits >>= (int)(Count & MaxFieldBits);
            Count &= 7;
        }
    }
}
