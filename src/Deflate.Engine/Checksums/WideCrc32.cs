using System.IO.Hashing;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Deflate.Engine.Checksums;

/// <summary>Folds long input down to 64 bytes with the same CRC, and leaves the rest to <see cref="Crc32"/>.</summary>
/// <remarks>That class multiplies 128 bits at a time, which takes a seventh of the time to decode gzip.</remarks>
internal static class WideCrc32
{
    private const int Lanes = 4;

    // Below this many bytes, folding saves less than it costs to hand over.
    private const int MinLength = 512;

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    public static void Append(Crc32 crc, ReadOnlySpan<byte> data)
    {
        if (Pclmulqdq.V256.IsSupported && data.Length >= MinLength)
        {
            // A CRC's register acts as if it were added to the next four bytes, so it can be moved into the data and back.
            ReadOnlySpan<Vector512<ulong>> vectors = MemoryMarshal.Cast<byte, Vector512<ulong>>(data);
            Vector512<ulong> folded = Fold(vectors, ~crc.GetCurrentHashAsUInt32()) ^ Vector512.CreateScalar((ulong)uint.MaxValue);
            crc.Reset();
            crc.Append(MemoryMarshal.AsBytes(new ReadOnlySpan<Vector512<ulong>>(in folded)));
            data = data[(vectors.Length * Vector512<byte>.Count)..];
        }

        crc.Append(data);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static Vector512<ulong> Fold(ReadOnlySpan<Vector512<ulong>> vectors, uint register)
    {
        // x^(n + 32) and x^(n - 32) modulo the polynomial, bit-reversed, move 128 bits on by n bits: here 2,048.
        var byFour = Vector512.Create(Vector128.Create(0x11542778AUL, 0x1322D1430UL));
        Vector512<ulong> a = vectors[0] ^ Vector512.CreateScalar((ulong)register), b = vectors[1], c = vectors[2], d = vectors[3];
        for (vectors = vectors[Lanes..]; vectors.Length >= Lanes; vectors = vectors[Lanes..])
        {
            a = Move(a, byFour) ^ vectors[0];
            b = Move(b, byFour) ^ vectors[1];
            c = Move(c, byFour) ^ vectors[2];
            d = Move(d, byFour) ^ vectors[3];
        }

        return FoldSingly(FoldSingly(a, [b, c, d]), vectors);
    }

    /// <summary>Kept apart, since with pairs of 256-bit vectors one method would pass the JIT's budget for inlining.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static Vector512<ulong> FoldSingly(Vector512<ulong> folded, ReadOnlySpan<Vector512<ulong>> vectors)
    {
        // Likewise, by 512 bits.
        var byOne = Vector512.Create(Vector128.Create(0x154442BD4UL, 0x1C6E41596UL));
        foreach (Vector512<ulong> vector in vectors)
        {
            folded = Move(folded, byOne) ^ vector;
        }

        return folded;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector512<ulong> Move(Vector512<ulong> value, Vector512<ulong> factors) => Pclmulqdq.V512.IsSupported
        ? Pclmulqdq.V512.CarrylessMultiply(value, factors, 0x00) ^ Pclmulqdq.V512.CarrylessMultiply(value, factors, 0x11)
        : Vector512.Create(Move(value.GetLower(), factors.GetLower()), Move(value.GetUpper(), factors.GetLower()));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<ulong> Move(Vector256<ulong> value, Vector256<ulong> factors) =>
        Pclmulqdq.V256.CarrylessMultiply(value, factors, 0x00) ^ Pclmulqdq.V256.CarrylessMultiply(value, factors, 0x11);
}
