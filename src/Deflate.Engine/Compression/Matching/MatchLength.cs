using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Deflate.Engine.Format;
using Deflate.Engine.Memory;

namespace Deflate.Engine.Compression.Matching;

/// <summary>Measures how far two places in the window agree.</summary>
internal static unsafe class MatchLength
{
    // Without 256-bit vectors, as on Arm64, comparing words beats extracting a mask from a narrower vector.
    private static int Step => Vector256.IsHardwareAccelerated ? Vector256<byte>.Count : sizeof(ulong);

    /// <summary>The length, at most 258, of a match whose first <paramref name="known"/> bytes are taken as equal.</summary>
    /// <remarks>Reads up to 32 bytes past the longest match, which <see cref="PaddedInput.Padding"/> covers.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static nint Measure(byte* current, byte* earlier, nint known)
    {
        nint equal = EqualBytes(current + known, earlier + known);
        if (equal < Step)
        {
            return known + equal;
        }

        // Stepping by a constant lets the loads run ahead of the comparisons.
        nint length = known + Step;
        while ((equal = EqualBytes(current + length, earlier + length)) == Step && length + Step < Alphabet.MaxMatch)
        {
            length += Step;
        }

        length += equal;
        return length < Alphabet.MaxMatch ? length : Alphabet.MaxMatch;
    }

    /// <summary>Where the equal bytes that run up to <paramref name="known"/>, at most 7, begin.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static nint StartWithin(byte* current, byte* earlier, nint known)
    {
        ulong different = (Unaligned.Load64(current) ^ Unaligned.Load64(earlier)) & ((1UL << (int)(8 * known)) - 1);
        return (nint)(uint)(71 - BitOperations.LeadingZeroCount(different)) >> 3;
    }

    /// <summary>From 0 to <see cref="Step"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static nint EqualBytes(byte* current, byte* earlier) => Vector256.IsHardwareAccelerated
        ? (nint)uint.TrailingZeroCount(~Vector256.Equals(Vector256.Load(current), Vector256.Load(earlier)).ExtractMostSignificantBits())
        : (nint)(ulong.TrailingZeroCount(Unaligned.Load64(current) ^ Unaligned.Load64(earlier)) >> 3);
}
