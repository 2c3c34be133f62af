using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using Deflate.Engine.Format;
using Deflate.Engine.Memory;

namespace Deflate.Engine.Compression.Matching;

/// <summary>Measures how far two places in the window agree.</summary>
internal static unsafe class MatchLength
{
    /// <summary>The bytes that one comparison covers.</summary>
    private static int Step => AdvSimd.IsSupported ? 16 : Vector128.IsHardwareAccelerated ? 32 : 8;

    /// <summary>The binary logarithm of the bits that <see cref="Differences"/> has for each byte.</summary>
    private static int BitsLog => AdvSimd.IsSupported ? 2 : Vector128.IsHardwareAccelerated ? 0 : 3;

    /// <summary>The length, at most 258, of a match whose first <paramref name="known"/> bytes are taken as equal.</summary>
    /// <remarks>Reads up to 32 bytes past the longest match, which <see cref="PaddedInput.Padding"/> covers.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static nint Measure(BytePointer current, BytePointer earlier, nint known)
    {
        ulong different = Differences(current + known, earlier + known);
        return different != 0 ? known + EqualBytes(different) : MeasureLong(current, earlier, known + Step);
    }

    /// <summary>Stepping by a constant lets the loads run ahead of the comparisons.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static nint MeasureLong(BytePointer current, BytePointer earlier, nint length)
    {
        do
        {
            ulong different = Differences(current + length, earlier + length);
            if (different != 0)
            {
                length += EqualBytes(different);
                break;
            }

            length += Step;
        }
        while (length < Alphabet.MaxMatch);
        return length < Alphabet.MaxMatch ? length : Alphabet.MaxMatch;
    }

    /// <summary>How many of the bytes before two places agree, up to <paramref name="most"/>.</summary>
    /// <remarks>It reads no more than the <paramref name="room"/> bytes that the window has before the earlier place.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static nint MeasureBackwards(BytePointer current, BytePointer earlier, nint room, nint most)
    {
        nint equal = 0;
        do
        {
            if (equal + Step > room)
            {
                while (equal < room && current[~equal] == earlier[~equal])
                {
                    equal++;
                }

                break;
            }

            ulong different = Differences(current - equal - Step, earlier - equal - Step);
            if (different != 0)
            {
                equal += Step - 1 - (BitOperations.Log2(different) >> BitsLog);
                break;
            }

            equal += Step;
        }
        while (equal < most);
        return Branchless.Min(equal, most);
    }

    /// <summary>Whether two places agree in three bytes from <paramref name="first"/> on, and in three up to <paramref name="last"/>, at least 3.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool AgreesAtBothEnds(BytePointer current, BytePointer earlier, nint first, nint last) =>
        (((Unaligned.Load32(current + first) ^ Unaligned.Load32(earlier + first)) << 8)
            | ((Unaligned.Load32(current + last - 3) ^ Unaligned.Load32(earlier + last - 3)) >> 8)) == 0;

    /// <summary>Where the equal bytes that run up to <paramref name="known"/>, at most 7, begin.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static nint StartWithin(BytePointer current, BytePointer earlier, nint known)
    {
        ulong different = (Unaligned.Load64(current) ^ Unaligned.Load64(earlier)) & ((1UL << (int)(8 * known)) - 1);
        return (nint)(uint)(71 - BitOperations.LeadingZeroCount(different)) >> 3;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static nint EqualBytes(ulong differences) => (nint)(ulong.TrailingZeroCount(differences) >> BitsLog);

    /// <summary>Has bits set for those of the next <see cref="Step"/> bytes that differ, the first byte's lowest.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Differences(BytePointer current, BytePointer earlier)
    {
        if (Vector256.IsHardwareAccelerated)
        {
            return ~Vector256.Equals(Vector256.Load(current), Vector256.Load(earlier)).ExtractMostSignificantBits();
        }

        if (AdvSimd.IsSupported)
        {
            // Arm has no instruction for a mask of bits, but a narrowing shift makes one of nibbles.
            return ~AdvSimd.ShiftRightLogicalNarrowingLower(Equal(current, earlier).AsUInt16(), 4).AsUInt64().ToScalar();
        }

        return Vector128.IsHardwareAccelerated
            ? ~(Equal(current, earlier).ExtractMostSignificantBits() | (Equal(current + 16, earlier + 16).ExtractMostSignificantBits() << 16))
            : Unaligned.Load64(current) ^ Unaligned.Load64(earlier);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<byte> Equal(BytePointer current, BytePointer earlier) => Vector128.Equals(Vector128.Load(current), Vector128.Load(earlier));
}
