using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Deflate.Engine.Checksums;

/// <summary>The checksum of RFC 1950: a sum of the bytes, and a sum of that sum after each byte.</summary>
/// <remarks>
/// Over n bytes the second sum grows by n times the first sum, plus each byte times its distance from the end. The
/// vector loops return those two amounts for a run of whole strides.
/// </remarks>
internal static class Adler32
{
    public const uint Initial = 1;

    private const uint Modulus = 65521;
    private const int Stride = 64;

    // The most whole strides after which the weighted sum of 255s still fits 32 bits.
    private const int MaxRun = 86 * Stride;

    public static uint Compute(ReadOnlySpan<byte> data) => Update(Initial, data);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static uint Update(uint checksum, ReadOnlySpan<byte> data)
    {
        ulong sum = checksum & 0xFFFF;
        ulong sumOfSums = checksum >> 16;
        while (data.Length >= Stride)
        {
            ReadOnlySpan<byte> run = data[..Math.Min(data.Length & -Stride, MaxRun)];
            (uint plain, uint weighted) = Avx2.IsSupported ? SumAvx2(run)
                : Vector128.IsHardwareAccelerated ? SumVector128(run)
                : SumScalar(run);
            sumOfSums = (sumOfSums + (sum * (uint)run.Length) + weighted) % Modulus;
            sum = (sum + plain) % Modulus;
            data = data[run.Length..];
        }

        (uint tailPlain, uint tailWeighted) = SumScalar(data);
        sumOfSums += (sum * (uint)data.Length) + tailWeighted;
        return (uint)(((sumOfSums % Modulus) << 16) | ((sum + tailPlain) % Modulus));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (uint Plain, uint Weighted) SumScalar(ReadOnlySpan<byte> run)
    {
        uint plain = 0;
        uint weighted = 0;
        foreach (byte value in run)
        {
            plain += value;
            weighted += plain;
        }

        return (plain, weighted);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (uint Plain, uint Weighted) SumAvx2(ReadOnlySpan<byte> run)
    {
        // Weights of 32 to -31 in place of 64 to 1 let both halves share 16-bit lanes; the rest is added at the end.
        Vector256<sbyte> firstWeights = Vector256.Create((sbyte)32) - Vector256<sbyte>.Indices;
        Vector256<sbyte> secondWeights = -Vector256<sbyte>.Indices;
        Vector256<uint> plain = default;
        Vector256<uint> earlier = default;
        Vector256<int> weighted = default;
        ReadOnlySpan<Vector256<byte>> vectors = MemoryMarshal.Cast<byte, Vector256<byte>>(run);
        for (int i = 1; i < vectors.Length; i += 2)
        {
            Vector256<byte> first = vectors[i - 1];
            Vector256<byte> second = vectors[i];
            earlier += plain;
            plain += (Avx2.SumAbsoluteDifferences(first, default) + Avx2.SumAbsoluteDifferences(second, default)).AsUInt32();
            weighted += Avx2.MultiplyAddAdjacent(
                Avx2.MultiplyAddAdjacent(first, firstWeights) + Avx2.MultiplyAddAdjacent(second, secondWeights),
                Vector256<short>.One);
        }

        return (Vector256.Sum(plain), Vector256.Sum((earlier * Stride) + (plain * 32) + weighted.AsUInt32()));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (uint Plain, uint Weighted) SumVector128(ReadOnlySpan<byte> run)
    {
        Vector128<ushort> lowerWeights = Vector128.Create((ushort)16) - Vector128<ushort>.Indices;
        Vector128<ushort> upperWeights = Vector128.Create((ushort)8) - Vector128<ushort>.Indices;
        Vector128<uint> plain = default;
        Vector128<uint> earlier = default;
        Vector128<uint> weighted = default;
        foreach (Vector128<byte> bytes in MemoryMarshal.Cast<byte, Vector128<byte>>(run))
        {
            (Vector128<ushort> lower, Vector128<ushort> upper) = Vector128.Widen(bytes);
            earlier += plain;
            plain += AddPairs(lower + upper);
            weighted += AddPairs((lower * lowerWeights) + (upper * upperWeights));
        }

        return (Vector128.Sum(plain), Vector128.Sum((earlier * 16) + weighted));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<uint> AddPairs(Vector128<ushort> values) =>
        (values.AsUInt32() >>> 16) + (values.AsUInt32() & Vector128.Create(0xFFFFu));
}
