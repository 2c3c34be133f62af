using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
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
            (uint plain, uint weighted) = Sum(run);
            sumOfSums = (sumOfSums + (sum * (uint)run.Length) + weighted) % Modulus;
            sum = (sum + plain) % Modulus;
            data = data[run.Length..];
        }

        (uint tailPlain, uint tailWeighted) = SumScalar(data);
        sumOfSums += (sum * (uint)data.Length) + tailWeighted;
        return (uint)(((sumOfSums % Modulus) << 16) | ((sum + tailPlain) % Modulus));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (uint Plain, uint Weighted) Sum(ReadOnlySpan<byte> run)
    {
        if (Vector512.IsHardwareAccelerated && Avx512BW.IsSupported)
        {
            return SumAvx512(run);
        }

        if (Avx2.IsSupported)
        {
            return SumAvx2(run);
        }

        if (Ssse3.IsSupported)
        {
            return SumSsse3(run);
        }

        return AdvSimd.IsSupported ? SumArm(run) : SumScalar(run);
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

    /// <summary>As <see cref="SumAvx2"/>, with a whole stride in one vector.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (uint Plain, uint Weighted) SumAvx512(ReadOnlySpan<byte> run)
    {
        Vector512<sbyte> weights = Vector512.Create((sbyte)32) - Vector512<sbyte>.Indices;
        Vector512<uint> plain = default;
        Vector512<uint> earlier = default;
        Vector512<int> weighted = default;
        foreach (Vector512<byte> bytes in MemoryMarshal.Cast<byte, Vector512<byte>>(run))
        {
            earlier += plain;
            plain += Avx512BW.SumAbsoluteDifferences(bytes, default).AsUInt32();
            weighted += Avx512BW.MultiplyAddAdjacent(Avx512BW.MultiplyAddAdjacent(bytes, weights), Vector512<short>.One);
        }

        return (Vector512.Sum(plain), Vector512.Sum((earlier * Stride) + (plain * 32) + weighted.AsUInt32()));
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
        foreach (ref readonly Halves bytes in MemoryMarshal.Cast<byte, Halves>(run))
        {
            Vector256<byte> first = bytes[0], second = bytes[1];
            earlier += plain;
            plain += (Avx2.SumAbsoluteDifferences(first, default) + Avx2.SumAbsoluteDifferences(second, default)).AsUInt32();
            weighted += Avx2.MultiplyAddAdjacent(
                Avx2.MultiplyAddAdjacent(first, firstWeights) + Avx2.MultiplyAddAdjacent(second, secondWeights),
                Vector256<short>.One);
        }

        return (Vector256.Sum(plain), Vector256.Sum((earlier * Stride) + (plain * 32) + weighted.AsUInt32()));
    }

    /// <summary>The same in quarters, which all share 16-bit lanes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (uint Plain, uint Weighted) SumSsse3(ReadOnlySpan<byte> run)
    {
        Vector128<sbyte> down = -Vector128<sbyte>.Indices, sixteen = Vector128.Create((sbyte)16);
        Vector128<sbyte> first = down + sixteen + sixteen, second = down + sixteen, fourth = down - sixteen;
        Vector128<uint> plain = default;
        Vector128<uint> earlier = default;
        Vector128<int> weighted = default;
        foreach (ref readonly Quarters bytes in MemoryMarshal.Cast<byte, Quarters>(run))
        {
            Vector128<byte> a = bytes[0], b = bytes[1], c = bytes[2], d = bytes[3];
            earlier += plain;
            plain += (Sse2.SumAbsoluteDifferences(a, default) + Sse2.SumAbsoluteDifferences(b, default)
                + (Sse2.SumAbsoluteDifferences(c, default) + Sse2.SumAbsoluteDifferences(d, default))).AsUInt32();

            // The weights of a lane add up to between -116 and 124, and 255 times that fits.
            weighted += Sse2.MultiplyAddAdjacent(
                Ssse3.MultiplyAddAdjacent(a, first) + Ssse3.MultiplyAddAdjacent(b, second)
                    + (Ssse3.MultiplyAddAdjacent(c, down) + Ssse3.MultiplyAddAdjacent(d, fourth)),
                Vector128<short>.One);
        }

        return (Vector128.Sum(plain), Vector128.Sum((earlier * Stride) + (plain * 32) + weighted.AsUInt32()));
    }

    /// <summary>Arm widens as it adds, so each of a stride's 64 columns is summed on its own, and weighted once at the end.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static (uint Plain, uint Weighted) SumArm(ReadOnlySpan<byte> run)
    {
        Vector128<ushort> c0 = default, c1 = default, c2 = default, c3 = default, c4 = default, c5 = default, c6 = default, c7 = default;
        Vector128<uint> plain = default;
        Vector128<uint> earlier = default;
        foreach (ref readonly Quarters bytes in MemoryMarshal.Cast<byte, Quarters>(run))
        {
            Vector128<byte> a = bytes[0], b = bytes[1], c = bytes[2], d = bytes[3];
            earlier += plain;
            plain = AdvSimd.AddPairwiseWideningAndAdd(plain, AdvSimd.AddPairwiseWideningAndAdd(AdvSimd.AddPairwiseWidening(a), b)
                + AdvSimd.AddPairwiseWideningAndAdd(AdvSimd.AddPairwiseWidening(c), d));
            (c0, c1) = (AdvSimd.AddWideningLower(c0, a.GetLower()), AdvSimd.AddWideningUpper(c1, a));
            (c2, c3) = (AdvSimd.AddWideningLower(c2, b.GetLower()), AdvSimd.AddWideningUpper(c3, b));
            (c4, c5) = (AdvSimd.AddWideningLower(c4, c.GetLower()), AdvSimd.AddWideningUpper(c5, c));
            (c6, c7) = (AdvSimd.AddWideningLower(c6, d.GetLower()), AdvSimd.AddWideningUpper(c7, d));
        }

        Vector128<uint> weighted = earlier * Stride;
        Vector128<ushort> weights = Vector128.Create((ushort)Stride) - Vector128<ushort>.Indices;
        foreach (Vector128<ushort> columns in (ReadOnlySpan<Vector128<ushort>>)[c0, c1, c2, c3, c4, c5, c6, c7])
        {
            weighted = AdvSimd.MultiplyWideningLowerAndAdd(weighted, columns.GetLower(), weights.GetLower());
            weighted = AdvSimd.MultiplyWideningUpperAndAdd(weighted, columns, weights);
            weights -= Vector128.Create((ushort)Vector128<ushort>.Count);
        }

        return (Vector128.Sum(plain), Vector128.Sum(weighted));
    }

    [InlineArray(2)]
    private struct Halves
    {
        private Vector256<byte> _first;
    }

    [InlineArray(4)]
    private struct Quarters
    {
        private Vector128<byte> _first;
    }
}
