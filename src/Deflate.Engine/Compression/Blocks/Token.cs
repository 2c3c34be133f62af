using System.Runtime.CompilerServices;
using Deflate.Engine.Format;

namespace Deflate.Engine.Compression.Blocks;

/// <summary>The layout of a literal or a match in 32 bits. Both take the same steps to write, so writing has no branch.</summary>
/// <remarks>
/// Bits 0-8: a literal, or 256 plus the length less 3. Bits 9-23: the distance less 1.
/// Bits 24-31: the distance's symbol plus 1. A literal has zeros in both, so it is just its byte.
/// </remarks>
internal static class Token
{
    public const int IndexCount = 512;
    public const int FirstLengthIndex = 256;
    public const int OffsetShift = 9;
    public const int SlotShift = 24;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint Match(int length, uint distanceOffset, uint distanceSymbol) =>
        (distanceSymbol << SlotShift) + (distanceOffset << OffsetShift) + (uint)length + ((1 << SlotShift) + FirstLengthIndex - Alphabet.MinMatch);

    public static uint Match(int length, int distance) => Match(length, (uint)distance - 1, Alphabet.DistanceSymbol((uint)distance - 1));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint Index(uint token) => token & (IndexCount - 1);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint DistanceOffset(uint token) => (token >> OffsetShift) & (Alphabet.MaxDistance - 1);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint DistanceSlot(uint token) => token >> SlotShift;

    public static bool IsLiteral(uint token) => token < FirstLengthIndex;

    public static int Length(uint token) => (int)Index(token) - FirstLengthIndex + Alphabet.MinMatch;

    /// <summary>All ones for a match, and 0 for a literal.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint MatchMask(uint token) => (uint)((int)(token << (32 - OffsetShift)) >> 31);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int ByteLength(uint token) => 1 + (int)(((byte)token + Alphabet.MinMatch - 1u) & MatchMask(token));

    public static uint WithLength(uint match, int length) => (uint)(match + length - Length(match));

    public static int Distance(uint token) => (int)DistanceOffset(token) + 1;
}
