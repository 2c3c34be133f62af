using System.Numerics;
using System.Runtime.CompilerServices;

namespace Deflate.Engine.Format;

/// <summary>The symbols and limits of RFC 1951, sections 3.2.5 to 3.2.7.</summary>
internal static class Alphabet
{
    public const int MinMatch = 3;
    public const int MaxMatch = 258;
    public const int MaxDistance = 32768;
    public const int MaxStoredLength = ushort.MaxValue;

    public const int EndOfBlock = 256;
    public const int FirstLengthSymbol = 257;
    public const int LengthSymbols = 29;

    /// <summary>The literal/length symbols that data may use. The fixed code defines two more.</summary>
    public const int LitLenSymbols = 286;
    public const int LitLenSlots = 288;

    /// <summary>The distance symbols that data may use. A code may define two more.</summary>
    public const int DistanceSymbols = 30;
    public const int DistanceSlots = 32;

    public const int MaxCodeLength = 15;
    public const int FixedDistanceCodeLength = 5;

    /// <summary>The precode is the Huffman code in which a dynamic block sends its code lengths.</summary>
    public const int PrecodeSymbols = 19;
    public const int MaxPrecodeLength = 7;
    public const int RepeatPrevious = 16;
    public const int RepeatZero = 17;
    public const int RepeatZeroLong = 18;

    public static ReadOnlySpan<byte> PrecodeOrder => [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];

    public static ReadOnlySpan<byte> PrecodeExtraBits => [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 2, 3, 7];

    public static ReadOnlySpan<ushort> LengthBase =>
        [3, 4, 5, 6, 7, 8, 9, 10, 11, 13, 15, 17, 19, 23, 27, 31, 35, 43, 51, 59, 67, 83, 99, 115, 131, 163, 195, 227, 258];

    public static ReadOnlySpan<byte> LengthExtraBits =>
        [0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3, 4, 4, 4, 4, 5, 5, 5, 5, 0];

    public static ReadOnlySpan<ushort> DistanceBase =>
    [
        1, 2, 3, 4, 5, 7, 9, 13, 17, 25, 33, 49, 65, 97, 129, 193, 257, 385, 513, 769,
        1025, 1537, 2049, 3073, 4097, 6145, 8193, 12289, 16385, 24577,
    ];

    public static ReadOnlySpan<byte> DistanceExtraBits =>
        [0, 0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7, 8, 8, 9, 9, 10, 10, 11, 11, 12, 12, 13, 13];

    private static ReadOnlySpan<byte> LengthSlots =>
    [
        0, 0, 0, 0, 1, 2, 3, 4, 5, 6, 7, 8, 8, 9, 9, 10, 10, 11, 11, 12, 12, 12, 12, 13, 13, 13, 13, 14, 14, 14, 14, 15,
        15, 15, 15, 16, 16, 16, 16, 16, 16, 16, 16, 17, 17, 17, 17, 17, 17, 17, 17, 18, 18, 18, 18, 18, 18, 18, 18, 19, 19, 19, 19, 19,
        19, 19, 19, 20, 20, 20, 20, 20, 20, 20, 20, 20, 20, 20, 20, 20, 20, 20, 20, 21, 21, 21, 21, 21, 21, 21, 21, 21, 21, 21, 21, 21,
        21, 21, 21, 22, 22, 22, 22, 22, 22, 22, 22, 22, 22, 22, 22, 22, 22, 22, 22, 23, 23, 23, 23, 23, 23, 23, 23, 23, 23, 23, 23, 23,
        23, 23, 23, 24, 24, 24, 24, 24, 24, 24, 24, 24, 24, 24, 24, 24, 24, 24, 24, 24, 24, 24, 24, 24, 24, 24, 24, 24, 24, 24, 24, 24,
        24, 24, 24, 25, 25, 25, 25, 25, 25, 25, 25, 25, 25, 25, 25, 25, 25, 25, 25, 25, 25, 25, 25, 25, 25, 25, 25, 25, 25, 25, 25, 25,
        25, 25, 25, 26, 26, 26, 26, 26, 26, 26, 26, 26, 26, 26, 26, 26, 26, 26, 26, 26, 26, 26, 26, 26, 26, 26, 26, 26, 26, 26, 26, 26,
        26, 26, 26, 27, 27, 27, 27, 27, 27, 27, 27, 27, 27, 27, 27, 27, 27, 27, 27, 27, 27, 27, 27, 27, 27, 27, 27, 27, 27, 27, 27, 27,
        27, 27, 28,
    ];

    /// <summary>The index of a match length in <see cref="LengthBase"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int LengthSlot(int length) => LengthSlots[length];

    /// <summary>The symbol of a distance less 1: two for each power of two, told apart by the second-highest bit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint DistanceSymbol(uint offset)
    {
        int extraBits = BitOperations.LeadingZeroCount((offset >> 1) | 1) ^ 31;
        return (uint)(2 * extraBits) + (offset >> extraBits);
    }

    public static int FixedLitLenCodeLength(int symbol) => symbol switch
    {
        < 144 => 8,
        < 256 => 9,
        < 280 => 7,
        _ => 8,
    };
}
