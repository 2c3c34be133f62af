using System.Runtime.CompilerServices;

namespace Deflate.Engine.Compression.Matching;

/// <summary>Hashes the first bytes of a little-endian word.</summary>
internal static class GramHash
{
    /// <summary>2^64 over the golden ratio, shifted so that the bytes beyond the gram overflow out of the product.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Multiplier(int gramLength) => 0x9E3779B97F4A7C15 << (64 - (8 * gramLength));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static nuint Of(ulong word, ulong multiplier, int shift) => (nuint)((word * multiplier) >> shift);
}
