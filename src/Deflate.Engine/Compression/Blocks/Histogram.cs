using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Deflate.Engine.Format;

namespace Deflate.Engine.Compression.Blocks;

/// <summary>How often each symbol occurs: the literal/length alphabet, then the distance alphabet.</summary>
internal sealed class Histogram
{
    public const int DistanceStart = Alphabet.LitLenSlots;
    public const int Size = DistanceStart + Alphabet.DistanceSlots;

    private static readonly int[] ExtraBitCounts = [.. Enumerable.Range(0, Size).Select(ExtraBitsOf)];
    private static readonly int[] FixedCodeLengths = [.. Enumerable.Range(0, Size).Select(FixedCodeLengthOf)];

    public int[] Counts { get; } = new int[Size];

    /// <summary>The bits that follow length and distance codewords, whichever code is used.</summary>
    public int ExtraBits => Weigh(ExtraBitCounts);

    /// <summary>The bits that the codewords take in the fixed code.</summary>
    public int FixedCodeBits => Weigh(FixedCodeLengths);

    public ReadOnlySpan<Vector<int>> Vectors => MemoryMarshal.Cast<int, Vector<int>>(Counts);

    public static int ExtraBitsOf(int symbol) => symbol switch
    {
        >= Alphabet.FirstLengthSymbol and < Alphabet.LitLenSymbols => Alphabet.LengthExtraBits[symbol - Alphabet.FirstLengthSymbol],
        >= DistanceStart and < DistanceStart + Alphabet.DistanceSymbols => Alphabet.DistanceExtraBits[symbol - DistanceStart],
        _ => 0,
    };

    public static int FixedCodeLengthOf(int symbol) =>
        symbol < DistanceStart ? Alphabet.FixedLitLenCodeLength(symbol) : Alphabet.FixedDistanceCodeLength;

    public void Clear() => Counts.AsSpan().Clear();

    /// <summary>Clears all but the one end-of-block symbol that every block has.</summary>
    public void BeginBlock()
    {
        Clear();
        Counts[Alphabet.EndOfBlock] = 1;
    }

    public void CopyFrom(Histogram other) => other.Counts.CopyTo(Counts.AsSpan());

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Count(ReadOnlySpan<uint> tokens)
    {
        foreach (uint token in tokens)
        {
            Count(token, 1);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(Histogram other)
    {
        Span<Vector<int>> sums = MemoryMarshal.Cast<int, Vector<int>>(Counts.AsSpan());
        ReadOnlySpan<Vector<int>> added = other.Vectors;
        for (int i = 0; i < sums.Length; i++)
        {
            sums[i] += added[i];
        }
    }

    /// <summary>Counts a token again (1), or takes it back (-1).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Count(uint token, int change)
    {
        if (Token.IsLiteral(token))
        {
            Counts[token] += change;
            return;
        }

        Counts[Alphabet.FirstLengthSymbol + Alphabet.LengthSlot(Token.Length(token))] += change;
        Counts[DistanceStart - 1 + Token.DistanceSlot(token)] += change;
    }

    /// <summary>The three sums in one pass, since after a line of text they are much of a flush's work.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (int FixedCodeBits, int ExtraBits, int UsedSymbols) Summarize()
    {
        ReadOnlySpan<Vector<int>> counts = Vectors;
        ReadOnlySpan<Vector<int>> lengths = MemoryMarshal.Cast<int, Vector<int>>(FixedCodeLengths)[..counts.Length];
        ReadOnlySpan<Vector<int>> extras = MemoryMarshal.Cast<int, Vector<int>>(ExtraBitCounts)[..counts.Length];
        Vector<int> fixedBits = default, extraBits = default, unused = default;
        for (int i = 0; i < counts.Length; i++)
        {
            fixedBits += counts[i] * lengths[i];
            extraBits += counts[i] * extras[i];
            unused -= Vector.Equals(counts[i], default);
        }

        return (Vector.Sum(fixedBits), Vector.Sum(extraBits), Size - Vector.Sum(unused));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Weigh(int[] weights)
    {
        ReadOnlySpan<Vector<int>> counts = Vectors;
        ReadOnlySpan<Vector<int>> factors = MemoryMarshal.Cast<int, Vector<int>>(weights);
        Vector<int> sum = default;
        for (int i = 0; i < counts.Length; i++)
        {
            sum += counts[i] * factors[i];
        }

        return Vector.Sum(sum);
    }
}
