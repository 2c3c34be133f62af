using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;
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

    private readonly uint[] _table = new uint[TokenKernel.TableSize];
    private uint _endOfBlock;

    public static TokenCoder Fixed { get; } = CreateFixed();

    /// <param name="lengths">Laid out like a <see cref="Histogram"/>.</param>
    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Load(ReadOnlySpan<byte> lengths)
    {
        Span<uint> table = _table;
        Span<uint> codes = stackalloc uint[Alphabet.DistanceSlots];
        CanonicalCode.Assign(lengths[..Histogram.DistanceStart], table);
        table.Slice(Alphabet.EndOfBlock, codes.Length).CopyTo(codes);
        _endOfBlock = codes[0];

        // Unused symbols get stale entries, which no token selects. Each vector's excess is overwritten by the next symbol.
        fixed (uint* pinned = table)
        {
            UIntPointer byLength = Bounds.Of(pinned, table) + (Token.FirstLengthIndex - Alphabet.MinMatch);
            for (int slot = 0; slot < Alphabet.LengthSymbols; slot++)
            {
                uint code = codes[slot + 1];
                int extraBits = Alphabet.LengthExtraBits[slot];
                int shift = 8 + (int)(code & Alphabet.MaxCodeLength);
                Vector<uint> entries = new Vector<uint>(code + (uint)extraBits) + (Vector<uint>.Indices << shift);
                var step = new Vector<uint>((uint)Vector<uint>.Count << shift);
                for (UIntPointer row = byLength + Alphabet.LengthBase[slot], end = row + (1 << extraBits); row < end; row += Vector<uint>.Count)
                {
                    entries.Store(row);
                    entries += step;
                }
            }
        }

        CanonicalCode.Assign(lengths[Histogram.DistanceStart..], codes);
        for (int symbol = 0; symbol < Alphabet.DistanceSymbols; symbol++)
        {
            (uint codeword, int length, int extraBits) = (codes[symbol] >> 8, (byte)codes[symbol], Alphabet.DistanceExtraBits[symbol]);
            if (Avx2.IsSupported)
            {
                table[TokenKernel.Distances + 1 + symbol] = (codeword << 16) | (uint)((extraBits << 8) | length);
            }
            else
            {
                uint nearest = Token.Match(Alphabet.MinMatch, Alphabet.DistanceBase[symbol] - 1u, (uint)symbol) >> Token.OffsetShift;
                table[TokenKernel.Factors + 1 + symbol] = 1u << length;
                table[TokenKernel.Addends + 1 + symbol] = codeword - (nearest << length);
                table[TokenKernel.FieldLengths + 1 + symbol] = (uint)(length + extraBits);
            }
        }
    }

    public void WriteEndOfBlock(ref BitWriter writer) => writer.Write(_endOfBlock >> 8, (byte)_endOfBlock);

    /// <summary>How many tokens are sure to fit in that many bytes.</summary>
    public static int TokensThatFit(int room) => Math.Max(0, room - OutputMargin) / MaxBytesPerToken;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Write(ReadOnlySpan<uint> tokens, ref BitWriter writer)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(tokens.Length, TokensThatFit(writer.Buffer.Length - writer.Position));
        fixed (uint* pinnedTokens = tokens, table = _table)
        fixed (byte* pinnedOutput = writer.Buffer)
        {
            UIntPointer first = Bounds.Of(pinnedTokens, tokens);
            BytePointer start = Bounds.Of(pinnedOutput, writer.Buffer);
            var sink = new TokenKernel.Sink { Output = start + writer.Position, Bits = writer.Bits, Count = (uint)writer.Count };
            TokenKernel.Write(first, first + tokens.Length, Bounds.Of(table, _table), &sink);
            (writer.Position, writer.Bits, writer.Count) = ((int)(sink.Output - start), sink.Bits, (int)sink.Count);
        }
    }

    private static TokenCoder CreateFixed()
    {
        var coder = new TokenCoder();
        coder.Load([.. Enumerable.Range(0, Histogram.Size).Select(symbol => (byte)Histogram.FixedCodeLengthOf(symbol))]);
        return coder;
    }
}
