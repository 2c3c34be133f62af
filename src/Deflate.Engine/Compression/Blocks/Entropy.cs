using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Deflate.Engine.Compression.Blocks;

/// <summary>Estimates what symbols cost in a code of their own, in a fraction of the time that building it takes.</summary>
/// <remarks>Sums are kept in integers, so the result does not depend on the width of the machine's vectors.</remarks>
internal static class Entropy
{
    // log2(1 + x) is x(A + x(B + x(C + xD))) to within 0.0002, for x from 0 to 1.
    private const float A = 1.43807f, B = -0.67476f, C = 0.31700f, D = -0.08031f;

    // The fields of a float.
    private const int MantissaBits = 23, Mantissa = (1 << MantissaBits) - 1, ExponentBias = 127;

    /// <summary>The bits for a histogram's codewords, without extra bits or a header.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int Bits(Histogram histogram)
    {
        ReadOnlySpan<Vector<int>> counts = histogram.Vectors;
        int distanceStart = Histogram.DistanceStart / Vector<int>.Count;
        return Bits(counts[..distanceStart]) + Bits(counts[distanceStart..]);
    }

    /// <summary>The bits for the symbols of one alphabet: N log N, less n log n for each count n.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Bits(ReadOnlySpan<Vector<int>> counts)
    {
        (int total, int weighted) = Sum(counts);
        return (TimesLog2(total) - weighted) >> 2;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (int Total, int Weighted) Sum(ReadOnlySpan<Vector<int>> counts)
    {
        if (!Vector.IsHardwareAccelerated)
        {
            return SumByScalars(MemoryMarshal.Cast<Vector<int>, int>(counts));
        }

        Vector<int> total = default;
        Vector<int> weighted = default;
        foreach (Vector<int> count in counts)
        {
            total += count;
            weighted += TimesLog2(count);
        }

        return (Vector.Sum(total), Vector.Sum(weighted));
    }

    private static (int Total, int Weighted) SumByScalars(ReadOnlySpan<int> counts)
    {
        (int total, int weighted) = (0, 0);
        foreach (int count in counts)
        {
            total += count;
            weighted += count == 0 ? 0 : TimesLog2(count);
        }

        return (total, weighted);
    }

    /// <summary>n log2 n in quarter bits. The logarithm is the exponent plus a polynomial of the mantissa.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal static int TimesLog2(int count)
    {
        int bits = BitConverter.SingleToInt32Bits(count);
        float x = BitConverter.Int32BitsToSingle((bits & Mantissa) | (ExponentBias << MantissaBits)) - 1;
        float fraction = x * (A + (x * (B + (x * (C + (x * D))))));
        return float.ConvertToIntegerNative<int>(count * 4f * ((bits >> MantissaBits) - ExponentBias + fraction));
    }

    /// <summary>The same for each lane, to the bit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal static Vector<int> TimesLog2(Vector<int> counts)
    {
        Vector<float> n = Vector.ConvertToSingle(counts);
        Vector<int> bits = Vector.AsVectorInt32(n);
        Vector<float> exponent = Vector.ConvertToSingle((bits >> MantissaBits) - new Vector<int>(ExponentBias));
        Vector<float> x = Vector.AsVectorSingle((bits & new Vector<int>(Mantissa)) | new Vector<int>(ExponentBias << MantissaBits)) - Vector<float>.One;
        Vector<float> fraction = x * (new Vector<float>(A) + (x * (new Vector<float>(B) + (x * (new Vector<float>(C) + (x * D))))));
        return Vector.ConvertToInt32Native(n * 4f * (exponent + fraction));
    }
}
