using Deflate.Engine.Format;

namespace Deflate.Engine.Compression.Blocks;

/// <summary>Chooses between the fixed code and one of a block's own, with as much effort as the level and the block are worth.</summary>
internal sealed class CodeChooser
{
    // Below this many tokens, an estimate decides whether to build a code at all.
    private const int FewTokens = 256;

    // Below this many, the header is a twentieth of a block or more.
    private const int ShortBlockTokens = 1500;

    // The three counts and the precode's lengths.
    private const int MinHeaderBits = 60;

    private readonly DynamicCode _code = new();
    private BlockEffort _effort;

    public void Reset(BlockEffort effort) => _effort = effort;

    /// <summary>The bits for a block with these symbols, and its code, which is null if fixed and valid until the next call.</summary>
    public (int Bits, DynamicCode? Code) Choose(Histogram block, int tokenCount)
    {
        (int fixedBits, int extraBits, int usedSymbols) = block.Summarize();
        int dynamicBits = int.MaxValue;
        if (tokenCount >= FewTokens || CouldPayForACode(block, tokenCount, fixedBits, usedSymbols))
        {
            dynamicBits = _code.Build(block, Attempts(tokenCount));
        }

        return (BlockWriter.BlockHeaderBits + Math.Min(dynamicBits, fixedBits) + extraBits, dynamicBits < fixedBits ? _code : null);
    }

    /// <summary>The bits without the extra ones, for comparing ways to split. The histogram need not count the block's end.</summary>
    public int Estimate(Histogram histogram)
    {
        if (!_effort.IsExact)
        {
            return Entropy.Bits(histogram);
        }

        // The optimal parser's chunks are whole blocks, so their real codes and headers can be compared.
        ref int ends = ref histogram.Counts[Alphabet.EndOfBlock];
        int endsBefore = ends;
        ends = 1;
        int bits = BlockWriter.BlockHeaderBits + Math.Min(_code.Build(histogram), histogram.FixedCodeBits);
        ends = endsBefore;
        return bits;
    }

    private int Attempts(int tokenCount) => tokenCount switch
    {
        < FewTokens => _effort.TinyAttempts,
        < ShortBlockTokens => _effort.ShortAttempts,
        _ => _effort.Attempts,
    };

    /// <summary>Building a code takes longer than parsing a line of text, and for a line it can seldom pay for its header.</summary>
    private bool CouldPayForACode(Histogram block, int tokenCount, int fixedBits, int usedSymbols)
    {
        // A header takes about 5 bits for each symbol. The fastest levels want a clear gain, and the others miss none.
        int spareBits = fixedBits - MinHeaderBits - (usedSymbols * (_effort.WantsClearGain ? 8 : 3));
        return _effort.IsExact || (spareBits > tokenCount && spareBits > Entropy.Bits(block));
    }
}
