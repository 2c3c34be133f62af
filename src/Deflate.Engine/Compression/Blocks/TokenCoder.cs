using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Deflate.Engine.Format;
using Deflate.Engine.Memory;

namespace Deflate.Engine.Compression.Blocks;

/// <summary>Turns tokens into bits with one block's codes.</summary>
internal sealed unsafe class TokenCoder
{
    /// <summary>Two codewords of 15 bits, with 5 and 13 extra bits.</summary>
    public const int MaxBytesPerToken = 6;

    /// <summary>Each token is written with an 8-byte store.</summary>
    public const int OutputMargin = sizeof(ulong);

    // By a token's index: the codeword and extra bits, above their length in the low byte. Then by its distance slot:
    // the codeword less the shifted base distance, the codeword's length, and that plus the extra bits.
    private const int DistanceCodes = Token.IndexCount + 8;
    private const int DistanceShifts = DistanceCodes + Alphabet.DistanceSlots;
    private const int DistanceLengths = DistanceShifts + Alphabet.DistanceSlots;

    private readonly uint[] _table = new uint[DistanceLengths + Alphabet.DistanceSlots];
    private uint _endOfBlock;

    public static TokenCoder Fixed { get; } = CreateFixed();

    /// <param name="lengths">Laid out like a <see cref="Histogram"/>.</param>
    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Load(ReadOnlySpan<byte> lengths)
    {
        Span<uint> table = _table;
        Span<uint> codes = stackalloc uint[Alphabet.DistanceSlots];
        HuffmanBuilder.AssignCodewords(lengths[..Histogram.DistanceStart], table);
        table.Slice(Alphabet.EndOfBlock, codes.Length).CopyTo(codes);
        _endOfBlock = codes[0];

        // Unused symbols get stale entries, which no token selects. Each vector's excess is overwritten by the next symbol.
        for (int slot = 0; slot < Alphabet.LengthSymbols; slot++)
        {
            uint code = codes[slot + 1];
            int extraBits = Alphabet.LengthExtraBits[slot];
            int shift = 8 + (int)(code & Alphabet.MaxCodeLength);
            Vector256<uint> entries = Vector256.Create(code + (uint)extraBits) + (Vector256<uint>.Indices << shift);
            Span<uint> row = table[(Token.FirstLengthIndex - Alphabet.MinMatch + Alphabet.LengthBase[slot])..];
            for (int i = 0; i < 1 << extraBits; i += Vector256<uint>.Count)
            {
                entries.CopyTo(row[i..]);
                entries += Vector256.Create((uint)Vector256<uint>.Count << shift);
            }
        }

        HuffmanBuilder.AssignCodewords(lengths[Histogram.DistanceStart..], codes);
        for (int symbol = 0; symbol < Alphabet.DistanceSymbols; symbol++)
        {
            uint length = lengths[Histogram.DistanceStart + symbol];
            table[DistanceCodes + 1 + symbol] = (codes[symbol] >> 8) - ((Alphabet.DistanceBase[symbol] - 1u) << (int)length);
            table[DistanceShifts + 1 + symbol] = length;
            table[DistanceLengths + 1 + symbol] = length + Alphabet.DistanceExtraBits[symbol];
        }
    }

    public void WriteEndOfBlock(ref BitWriter writer) => writer.Write(_endOfBlock >> 8, (byte)_endOfBlock);

    /// <summary>How many tokens are sure to fit in that many bytes.</summary>
    public static int TokensThatFit(int room) => Math.Max(0, room - OutputMargin) / MaxBytesPerToken;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Write(ReadOnlySpan<uint> tokens, ref BitWriter writer)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(tokens.Length, TokensThatFit(writer.Buffer.Length - writer.Position));
        fixed (uint* first = tokens, table = _table)
        fixed (byte* start = writer.Buffer)
        {
            writer.Position = (int)(Write(first, first + tokens.Length, table, start + writer.Position, ref writer) - start);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static byte* Write(uint* next, uint* end, uint* table, byte* output, ref BitWriter writer)
    {
        ulong bits = writer.Bits;
        uint count = (uint)writer.Count;
        for (; next < end; next++)
        {
            uint token = *next;
            uint code = table[Token.Index(token)];
            nuint slot = Token.DistanceSlot(token);
            ulong distance = table[DistanceCodes + slot] + (Token.DistanceOffset(token) << (int)table[DistanceShifts + slot]);
            bits |= ((code >> 8) | (distance << (int)code)) << (int)count;
            count += (byte)code + table[DistanceLengths + slot];
            Unaligned.Store64(output, bits);
            output += count >> 3;
            bits >>= (int)(count & 56);
            count &= 7;
        }

        writer.Bits = bits;
        writer.Count = (int)count;
        return output;
    }

    private static TokenCoder CreateFixed()
    {
        var coder = new TokenCoder();
        coder.Load([.. Enumerable.Range(0, Histogram.Size).Select(symbol => (byte)Histogram.FixedCodeLengthOf(symbol))]);
        return coder;
    }
}
