using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Deflate.Engine.Format;
using Deflate.Engine.Memory;

namespace Deflate.Engine.Compression.Matching;

/// <summary>Measures how far two places in the window agree.</summary>
internal static unsafe class MatchLength
{
    /// <summary>The length, at most 258, of a match whose first <paramref name="known"/> bytes are taken as equal.</summary>
    /// <remarks>Reads up to 32 bytes past the longest match, which <see cref="PaddedInput.Padding"/> covers.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static nint Measure(byte* current, byte* earlier, nint known)
    {
        nint length = known;
        do
        {
            if (Vector256.IsHardwareAccelerated)
            {
                uint different = ~Vector256.Equals(Vector256.Load(current + length), Vector256.Load(earlier + length)).ExtractMostSignificantBits();
                if (different != 0)
                {
                    length += (nint)(uint)BitOperations.TrailingZeroCount(different);
                    break;
                }

                length += Vector256<byte>.Count;
            }
            else
            {
                // Without 256-bit vectors, as on Arm64, a word compare beats extracting a mask from a narrower one.
                ulong different = Unaligned.Load64(current + length) ^ Unaligned.Load64(earlier + length);
                if (different != 0)
                {
                    length += BitOperations.TrailingZeroCount(different) >> 3;
                    break;
                }

                length += sizeof(ulong);
            }
        }
        while (length < Alphabet.MaxMatch);
        return length < Alphabet.MaxMatch ? length : Alphabet.MaxMatch;
    }

    /// <summary>Where the equal bytes that run up to <paramref name="known"/>, at most 7, begin.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static nint StartWithin(byte* current, byte* earlier, nint known)
    {
        ulong different = (Unaligned.Load64(current) ^ Unaligned.Load64(earlier)) & ((1UL << (int)(8 * known)) - 1);
        return (nint)(uint)(71 - BitOperations.LeadingZeroCount(different)) >> 3;
    }
}
