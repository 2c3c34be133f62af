using System.Numerics;
using System.Runtime.CompilerServices;
using Deflate.Engine.Format;

namespace Deflate.Engine.Compression.Blocks;

/// <summary>Estimates what symbols cost in a code of their own, in a fraction of the time that building it takes.</summary>
/// <remarks>Sums are kept in integers, so the result does not depend on the width of the machine's vectors.</remarks>
internal static class Entropy
{
    /// <summary>The bits for a histogram's codewords, without extra bits or a header.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int Bits(Histogram histogram)
    {
        ReadOnlySpan<Vector<int>> counts = histogram.Vectors;
        int distanceStart = Histogram.DistanceStart / Vector<int>.Count;
        return Bits(counts[..distanceStart]) + Bits(counts[distanceStart..]);
    }

    /// <summary>A literal's average cost in quarter bits, or the fallback if there are too few to tell.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int LiteralPrice(Histogram histogram, int fallback)
    {
        const int MinLiterals = 32;
        ReadOnlySpan<Vector<int>> counts = histogram.Vectors;
        (int literals, int literalsWeighted) = Sum(counts[..(Alphabet.EndOfBlock / Vector<int>.Count)]);
        int all = literals + Sum(counts[(Histogram.DistanceStart / Vector<int>.Count)..]).Total;
        return literals < MinLiterals ? fallback : (TimesLog2(new Vector<int>(all))[0] / all) - (literalsWeighted / literals);
    }

    /// <summary>The bits for the symbols of one alphabet: N log N, less n log n for each count n.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Bits(ReadOnlySpan<Vector<int>> counts)
    {
        (int total, int weighted) = Sum(counts);
        return (TimesLog2(new Vector<int>(total))[0] - weighted) >> 2;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (int Total, int Weighted) Sum(ReadOnlySpan<Vector<int>> counts)
    {
        Vector<int> total = default;
        Vector<int> weighted = default;
        foreach (Vector<int> count in counts)
        {
            total += count;
            weighted += TimesLog2(count);
        }

        return (Vector.Sum(total), Vector.Sum(weighted));
    }

    /// <summary>n log2 n in quarter bits. The logarithm is the exponent plus a polynomial of the mantissa, good to 0.0002.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<int> TimesLog2(Vector<int> counts)
    {
        Vector<float> n = Vector.ConvertToSingle(counts);
        Vector<int> bits = Vector.AsVectorInt32(n);
        Vector<float> exponent = Vector.ConvertToSingle((bits >> 23) - new Vector<int>(127));
        Vector<float> x = Vector.AsVectorSingle((bits & new Vector<int>(0x7FFFFF)) | new Vector<int>(0x3F800000)) - Vector<float>.One;
        Vector<float> fraction = x * (new Vector<float>(1.43807f) + (x * (new Vector<float>(-0.67476f) + (x * (new Vector<float>(0.31700f) - (x * 0.08031f))))));
        return Vector.ConvertToInt32Native(n * 4f * (exponent + fraction));
    }
}
