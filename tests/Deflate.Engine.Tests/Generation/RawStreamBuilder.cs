using static Deflate.Engine.Tests.Reference.Rfc1951;

namespace Deflate.Engine.Tests.Generation;

/// <summary>Writes DEFLATE blocks exactly as told, valid or not.</summary>
/// <param name="random">If given, it picks among the equivalent ways to write a header, and fills padding bits.</param>
internal sealed class RawStreamBuilder(Random? random = null)
{
    private readonly List<byte> _bytes = [];

    public long BitLength { get; private set; }

    public RawStreamBuilder Bits(int value, int count)
    {
        for (var i = 0; i < count; i++, BitLength++)
        {
            if (BitLength % 8 == 0)
            {
                _bytes.Add(0);
            }

            _bytes[^1] |= (byte)(((value >> i) & 1) << (int)(BitLength % 8));
        }

        return this;
    }

    public RawStreamBuilder PadToByte() => Bits(random?.Next() ?? 0, (int)(-BitLength & 7));

    public RawStreamBuilder Stored(ReadOnlySpan<byte> data, bool isFinal = true)
    {
        BlockHeader(isFinal, 0).PadToByte().Bits(data.Length, 16).Bits(~data.Length, 16);
        _bytes.AddRange(data);
        BitLength += data.Length * 8L;
        return this;
    }

    public RawStreamBuilder Fixed(IEnumerable<Token> tokens, bool isFinal = true) =>
        BlockHeader(isFinal, 1).Symbols(tokens, FixedLiterals, FixedDistances);

    public RawStreamBuilder Dynamic(IEnumerable<Token> tokens, int[] literalLengths, int[] distanceLengths, bool isFinal = true) =>
        DynamicHeader(literalLengths, distanceLengths, isFinal).Symbols(tokens, new(literalLengths), new(distanceLengths));

    public RawStreamBuilder DynamicHeader(int[] literalLengths, int[] distanceLengths, bool isFinal = true)
    {
        // One list for both alphabets, so that a run may cross from the first into the second.
        var runs = SpellLengths([.. literalLengths, .. distanceLengths]);
        var used = runs.Select(run => run.Symbol).Append(0).Append(18);
        var code = new PrefixCode(CodeShapes.Complete(random ?? new Random(0), used, CodeLengthOrder.Length, maxLength: 7));
        var needed = Math.Max(4, Array.FindLastIndex(CodeLengthOrder, symbol => code.Lengths[symbol] > 0) + 1);
        var listed = random?.Next(needed, CodeLengthOrder.Length + 1) ?? needed;

        BlockHeader(isFinal, 2).Bits(literalLengths.Length - 257, 5).Bits(distanceLengths.Length - 1, 5).Bits(listed - 4, 4);
        foreach (var symbol in CodeLengthOrder[..listed])
        {
            Bits(code.Lengths[symbol], 3);
        }

        foreach (var (symbol, extra) in runs)
        {
            Codeword(code, symbol).Bits(extra, symbol switch { 16 => 2, 17 => 3, 18 => 7, _ => 0 });
        }

        return this;
    }

    /// <summary>Writes a codeword as RFC 1951 packs it, from its highest bit.</summary>
    public RawStreamBuilder Codeword(string bits) => bits.Aggregate(this, (builder, bit) => builder.Bits(bit - '0', 1));

    public byte[] ToArray() => [.. _bytes];

    private RawStreamBuilder BlockHeader(bool isFinal, int type) => Bits(isFinal ? 1 : 0, 1).Bits(type, 2);

    private RawStreamBuilder Codeword(PrefixCode code, int symbol)
    {
        for (var bit = code.Lengths[symbol] - 1; bit >= 0; bit--)
        {
            Bits(code.Codewords[symbol] >> bit, 1);
        }

        return this;
    }

    private RawStreamBuilder Symbols(IEnumerable<Token> tokens, PrefixCode literals, PrefixCode distances)
    {
        foreach (var token in tokens)
        {
            Codeword(literals, token.Symbol);
            if (token.DistanceSymbol is { } distance)
            {
                Bits(token.LengthExtra, LengthExtraBits[token.Symbol - FirstLengthSymbol]);
                Codeword(distances, distance).Bits(token.DistanceExtra, DistanceExtraBits.ElementAtOrDefault(distance));
            }
        }

        return Codeword(literals, EndOfBlock);
    }

    private List<(int Symbol, int Extra)> SpellLengths(int[] lengths)
    {
        List<(int, int)> runs = [];
        for (int at = 0, taken; at < lengths.Length; at += taken)
        {
            var run = 1;
            while (run < 138 && at + run < lengths.Length && lengths[at + run] == lengths[at])
            {
                run++;
            }

            taken = random?.Next(4) == 0 ? random.Next(1, run + 1) : run;
            var canRepeat = at > 0 && lengths[at - 1] == lengths[at];
            if (taken >= 3 && canRepeat && (lengths[at] != 0 || random?.Next(4) == 0))
            {
                taken = Math.Min(taken, 6);
                runs.Add((16, taken - 3));
            }
            else if (taken >= 3 && lengths[at] == 0)
            {
                runs.Add(taken <= 10 ? (17, taken - 3) : (18, taken - 11));
            }
            else
            {
                taken = 1;
                runs.Add((lengths[at], 0));
            }
        }

        return runs;
    }
}
