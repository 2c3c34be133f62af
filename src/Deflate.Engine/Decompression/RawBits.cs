using System.Runtime.CompilerServices;
using Deflate.Engine.Memory;

namespace Deflate.Engine.Decompression;

/// <summary>A <see cref="BitReader"/>'s state in a kernel's locals.</summary>
/// <remarks>Only the low 6 bits of the count mean anything, so whole table entries can be subtracted from it.</remarks>
internal static unsafe class RawBits
{
    /// <summary>Counts at least 56 bits, and loads all 64. The caller guarantees 8 bytes of input.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Refill(ref BytePointer input, ref ulong bits, ref uint count)
    {
        bits |= Unaligned.Load64(input) << (int)count;
        input = input + 7 - ((count >> 3) & 7);
        count |= BitReader.RefilledBits;
    }
}
