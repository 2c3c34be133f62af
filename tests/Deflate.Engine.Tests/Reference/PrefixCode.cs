namespace Deflate.Engine.Tests.Reference;

/// <summary>The Huffman code that a list of lengths defines (RFC 1951 §3.2.2), as a plain map of codewords.</summary>
internal sealed class PrefixCode
{
    private const int MaxLength = 15;

    // The key is the codeword behind a leading 1, so that codewords of different lengths differ.
    private readonly Dictionary<int, int> _symbols = [];
    private readonly int _longest;

    public PrefixCode(int[] lengths)
    {
        Lengths = lengths;
        Codewords = new int[lengths.Length];
        _longest = lengths.Max();
        var next = 0;
        for (var length = 1; length <= MaxLength; length++)
        {
            next *= 2;
            for (var symbol = 0; symbol < lengths.Length; symbol++)
            {
                if (lengths[symbol] == length)
                {
                    Codewords[symbol] = next;
                    _symbols[(1 << length) | next++] = symbol;
                }
            }
        }

        IsUsable = next == 1 << MaxLength || lengths.Sum() == 1;
    }

    public int[] Lengths { get; }

    public int[] Codewords { get; }

    /// <summary>Whether the code is complete, or is a single codeword of one bit.</summary>
    public bool IsUsable { get; }

    public bool IsEmpty => _longest == 0;

    public int Read(BitReader input, DeflateError noCodeword)
    {
        var key = 1;
        int symbol;
        for (var length = 0; !_symbols.TryGetValue(key, out symbol); length++)
        {
            input.Require(length < _longest, noCodeword);
            key = (key * 2) + input.Bits(1);
        }

        return symbol;
    }
}
