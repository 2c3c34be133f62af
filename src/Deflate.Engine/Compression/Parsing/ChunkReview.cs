using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Deflate.Engine.Compression.Blocks;
using Deflate.Engine.Format;

namespace Deflate.Engine.Compression.Parsing;

/// <summary>Tells a <see cref="ChainParser"/> what kind of data a chunk holds, and how well it was parsed.</summary>
internal static class ChunkReview
{
    /// <summary>Looks at 16 bytes in every 128, and allows one in eight of them to be something else.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static bool IsMostlyAscii(PaddedInput input, int start, int end)
    {
        const int Stride = 128;
        int others = 0;
        for (int i = start; i < end; i += Stride)
        {
            Vector128<sbyte> bytes = Vector128.Create(input.Bytes[i..]).AsSByte();
            others += BitOperations.PopCount(Vector128.LessThan(bytes, Vector128.Create((sbyte)'\t')).ExtractMostSignificantBits());
        }

        // The last look may take in the zeros after the input.
        return others <= ((end - start) / 64) + Vector128<byte>.Count - 1;
    }

    /// <summary>Whether every second byte, and no other, mostly repeats the one before it: the high byte of an alphabet's letters.</summary>
    public static bool StartsAsUtf16(PaddedInput input)
    {
        const int Letters = 128;
        ReadOnlySpan<byte> bytes = input.Bytes;
        int evenRepeats = 0;
        int oddRepeats = 0;
        for (int i = 0; i < 2 * Letters; i += 2)
        {
            evenRepeats += bytes[i] == bytes[i + 2] ? 1 : 0;
            oddRepeats += bytes[i + 1] == bytes[i + 3] ? 1 : 0;
        }

        return Math.Abs(evenRepeats - oddRepeats) > Letters / 2;
    }

    /// <summary>Whether many matches share a distance, as in an array of numbers or records.</summary>
    public static bool HasUsualDistance(Histogram symbols)
    {
        (int matches, int most) = (0, 0);
        foreach (int count in symbols.Counts.AsSpan(Histogram.DistanceStart))
        {
            (matches, most) = (matches + count, Math.Max(most, count));
        }

        return matches > 32 && 8 * most > 3 * matches;
    }

    /// <summary>With real codes, and a bit for each symbol in place of the header, which other chunks will share.</summary>
    public static int CodedBits(Histogram symbols)
    {
        Span<byte> lengths = stackalloc byte[Histogram.DistanceStart];
        (_, int extraBits, int usedSymbols) = symbols.Summarize();
        return extraBits + usedSymbols
            + HuffmanBuilder.Build(symbols.Counts.AsSpan(..Histogram.DistanceStart), Alphabet.MaxCodeLength, lengths)
            + HuffmanBuilder.Build(symbols.Counts.AsSpan(Histogram.DistanceStart..), Alphabet.MaxCodeLength, lengths[..Alphabet.DistanceSlots]);
    }
}
