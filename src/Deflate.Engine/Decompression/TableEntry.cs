using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace Deflate.Engine.Decompression;

/// <summary>The layout of a decode table's 32-bit entries.</summary>
/// <remarks>
/// Bits 0-7 hold the codeword's length plus its extra bits, so that a shift by the entry itself consumes both.
/// Bits 8-13 hold the codeword's length, and bits 16-30 the value to which the extra bits are added.
/// A link to a subtable has the same shape: its value is the subtable's start, and its extra bits are the index.
/// </remarks>
internal static class TableEntry
{
    /// <summary>In the sign bit, which is the cheapest to test.</summary>
    public const uint Literal = 1u << 31;

    /// <summary>A link, the end of the block or an invalid symbol: one test keeps all three off the hot path.</summary>
    public const uint Rare = 1u << 15;

    public const uint Link = 1u << 14;
    public const uint EndOfBlock = Rare | (1u << 16);
    public const uint Invalid = Rare;

    /// <summary>An entry that still lacks its codeword's length.</summary>
    public static uint Symbol(int value, int extraBits) => (uint)((value << 16) | extraBits);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint WithCodeLength(uint symbol, int length) => symbol + ((uint)length * 0x101);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool IsLiteral(uint entry) => (int)entry < 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool IsEndOfBlock(uint entry) => (entry & EndOfBlock) == EndOfBlock;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int TotalBits(uint entry) => (byte)entry;

    /// <summary>The entry's value plus its extra bits, given the input from the start of its codeword.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static nuint Value(uint entry, ulong bits)
    {
        ulong own = Bmi2.X64.IsSupported ? Bmi2.X64.ZeroHighBits(bits, entry) : bits & ((1UL << (int)entry) - 1);
        return (entry >> 16) + (nuint)(own >> (int)(entry >> 8));
    }
}
