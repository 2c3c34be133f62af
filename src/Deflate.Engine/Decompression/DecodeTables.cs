using System.Runtime.CompilerServices;
using Deflate.Engine.Format;

namespace Deflate.Engine.Decompression;

/// <summary>A block's literal/length and distance tables, in one array so that one register reaches both.</summary>
internal sealed class DecodeTables
{
    // Wider roots save few subtable visits, and take longer to fill for each block.
    public const int LitLenBits = 11;
    public const int DistanceBits = 8;

    // A root and the most that its subtables can take, over all complete codes of 288 and of 32 symbols.
    public const int DistanceStart = 2342;
    private const int DistanceSize = 402;

    private static readonly uint[] LitLenSymbols = [.. Enumerable.Range(0, Alphabet.LitLenSlots).Select(LitLenSymbol)];
    private static readonly uint[] DistanceSymbols = [.. Enumerable.Range(0, Alphabet.DistanceSlots).Select(DistanceSymbol)];

    public static DecodeTables Fixed { get; } = CreateFixed();

    public uint[] Entries { get; } = new uint[DistanceStart + DistanceSize];

    public CodeShape BuildLitLen(ReadOnlySpan<byte> lengths) =>
        TableBuilder.Build(lengths, LitLenSymbols, LitLenBits, Entries.AsSpan(0, DistanceStart));

    public CodeShape BuildDistance(ReadOnlySpan<byte> lengths) =>
        TableBuilder.Build(lengths, DistanceSymbols, DistanceBits, Entries.AsSpan(DistanceStart));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public uint LitLen(ulong bits) => Find(0, LitLenBits, bits);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public uint Distance(ulong bits) => Find(DistanceStart, DistanceBits, bits);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private uint Find(int start, int rootBits, ulong bits)
    {
        uint entry = Entries[start + ((int)bits & ((1 << rootBits) - 1))];
        return (entry & TableEntry.Link) == 0 ? entry : Entries[start + (int)TableEntry.Value(entry, bits)];
    }

    private static uint LitLenSymbol(int symbol) => symbol switch
    {
        < Alphabet.EndOfBlock => TableEntry.Literal | TableEntry.Symbol(symbol, 0),
        Alphabet.EndOfBlock => TableEntry.EndOfBlock,
        < Alphabet.LitLenSymbols => TableEntry.Symbol(
            Alphabet.LengthBase[symbol - Alphabet.FirstLengthSymbol], Alphabet.LengthExtraBits[symbol - Alphabet.FirstLengthSymbol]),
        _ => TableEntry.Invalid,
    };

    private static uint DistanceSymbol(int symbol) => symbol < Alphabet.DistanceSymbols
        ? TableEntry.Symbol(Alphabet.DistanceBase[symbol], Alphabet.DistanceExtraBits[symbol])
        : TableEntry.Invalid;

    private static DecodeTables CreateFixed()
    {
        var tables = new DecodeTables();
        tables.BuildLitLen([.. Enumerable.Range(0, Alphabet.LitLenSlots).Select(s => (byte)Alphabet.FixedLitLenCodeLength(s))]);
        tables.BuildDistance([.. Enumerable.Repeat((byte)Alphabet.FixedDistanceCodeLength, Alphabet.DistanceSlots)]);
        return tables;
    }
}
