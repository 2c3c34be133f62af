using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Deflate.Engine.Compression.Blocks;
using Deflate.Engine.Format;

namespace Deflate.Engine.Compression.Parsing;

/// <summary>What each literal and match is expected to cost, in eighths of a bit, extra bits included.</summary>
internal sealed unsafe class Prices
{
    public const int Bit = 8;

    // The table is indexed like a token: literals, then lengths. These follow.
    private const int Distances = Token.IndexCount + 8;
    private const int AverageLiteralAt = Distances + Alphabet.DistanceSlots;
    private const int ByteWorthAt = AverageLiteralAt + 1;

    // A symbol that is priced by its true rarity is never tried again, even when the data changes.
    private const int MaxLengthPrice = 10 * Bit;
    private const int MaxDistancePrice = 8 * Bit;

    // A byte that a match could have covered costs this much more than the average one.
    private const int ByteBonus = Bit / 2;

    // Recent symbols, in quarters, each chunk counting twice as much as the one before.
    private readonly int[] _recent = new int[Histogram.Size];

    /// <summary>For text, until a stream has shown its own.</summary>
    public static Prices Typical { get; } = Preset(
        symbol => Bit * (symbol switch { < Alphabet.EndOfBlock => 6, Alphabet.FirstLengthSymbol => 5, _ => 4 } + Histogram.ExtraBitsOf(symbol)),
        averageLiteral: 6 * Bit,
        byteWorth: 7 * Bit / 2);

    /// <summary>For blocks too short to pay for a code of their own.</summary>
    public static Prices FixedCode { get; } = Preset(
        symbol => Bit * (Histogram.FixedCodeLengthOf(symbol) + Histogram.ExtraBitsOf(symbol)), averageLiteral: 8 * Bit, byteWorth: 4 * Bit);

    /// <summary>Asks for the longest match, however far it reaches, and for no literal before it.</summary>
    public static Prices Flat { get; } = Preset(
        symbol => symbol switch { < Alphabet.EndOfBlock => 8 * Bit, < Histogram.DistanceStart => 12 * Bit, _ => Histogram.ExtraBitsOf(symbol) },
        averageLiteral: 250 * Bit,
        byteWorth: 8 * Bit);

    public int[] Table { get; } = new int[ByteWorthAt + 1];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int OfLength(IntPointer table, nint length) => table[Token.FirstLengthIndex - Alphabet.MinMatch + length];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int OfDistance(IntPointer table, nint distance) => table[Distances + (nuint)Alphabet.DistanceSymbol((uint)distance - 1)];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int AverageLiteral(IntPointer table) => table[AverageLiteralAt];

    /// <summary>What each further byte that a match covers saves in the tokens after it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int ByteWorth(IntPointer table) => table[ByteWorthAt];

    public void Forget() => _recent.AsSpan().Clear();

    /// <summary>Prices the symbols by how often they came lately.</summary>
    /// <param name="latest">The newest symbols.</param>
    /// <param name="length">The bytes that they stand for.</param>
    [SkipLocalsInit]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Learn(Histogram latest, int length)
    {
        Span<Vector<int>> recent = MemoryMarshal.Cast<int, Vector<int>>(_recent.AsSpan());
        ReadOnlySpan<Vector<int>> added = latest.Vectors;
        for (int i = 0; i < recent.Length; i++)
        {
            recent[i] = (recent[i] >> 1) + (added[i] << 2);
        }

        Span<int> symbols = stackalloc int[Histogram.Size];
        PriceAlphabet(_recent.AsSpan(..Histogram.DistanceStart), symbols[..Histogram.DistanceStart], unseen: 4);
        PriceAlphabet(_recent.AsSpan(Histogram.DistanceStart..), symbols[Histogram.DistanceStart..], unseen: 32);
        (int literals, int literalsPrice) = Weigh(_recent.AsSpan(..Alphabet.EndOfBlock), symbols);
        int price = Weigh(latest.Counts, symbols).Price + (Bit * latest.ExtraBits);
        for (int slot = 0; slot < Alphabet.LengthSymbols; slot++)
        {
            ref int symbol = ref symbols[Alphabet.FirstLengthSymbol + slot];
            symbol = Math.Min(symbol, MaxLengthPrice) + (Bit * Alphabet.LengthExtraBits[slot]);
        }

        for (int slot = 0; slot < Alphabet.DistanceSymbols; slot++)
        {
            ref int symbol = ref symbols[Histogram.DistanceStart + slot];
            symbol = Math.Min(symbol, MaxDistancePrice) + (Bit * Alphabet.DistanceExtraBits[slot]);
        }

        Fill(symbols, literals > 0 ? literalsPrice / literals : 8 * Bit, ByteBonus + (price / length));
    }

    private static Prices Preset(Func<int, int> priceOf, int averageLiteral, int byteWorth)
    {
        var prices = new Prices();
        prices.Fill([.. Enumerable.Range(0, Histogram.Size).Select(priceOf)], averageLiteral, byteWorth);
        return prices;
    }

    /// <summary>A float's bits are its logarithm to within a tenth, and the same on every machine. No codeword is under a bit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void PriceAlphabet(ReadOnlySpan<int> counts, Span<int> prices, int unseen)
    {
        const int FloatToEighths = 20;
        ReadOnlySpan<Vector<int>> vectors = MemoryMarshal.Cast<int, Vector<int>>(counts);
        Span<Vector<int>> results = MemoryMarshal.Cast<int, Vector<int>>(prices);
        Vector<int> sum = default;
        foreach (Vector<int> count in vectors)
        {
            sum += count;
        }

        var total = new Vector<int>(BitConverter.SingleToInt32Bits(Vector.Sum(sum) + unseen) + (1 << (FloatToEighths - 1)));
        for (int i = 0; i < vectors.Length; i++)
        {
            Vector<int> logarithm = Vector.AsVectorInt32(Vector.ConvertToSingle(vectors[i] + new Vector<int>(2)));
            results[i] = Vector.Max((total - logarithm) >> FloatToEighths, new Vector<int>(Bit));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (int Count, int Price) Weigh(ReadOnlySpan<int> counts, ReadOnlySpan<int> prices)
    {
        (Vector<int> count, Vector<int> price) = (default, default);
        for (int i = 0; i < counts.Length; i += Vector<int>.Count)
        {
            count += new Vector<int>(counts[i..]);
            price += new Vector<int>(counts[i..]) * new Vector<int>(prices[i..]);
        }

        return (Vector.Sum(count), Vector.Sum(price));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Fill(ReadOnlySpan<int> symbols, int averageLiteral, int byteWorth)
    {
        Span<int> table = Table;
        symbols[..Alphabet.EndOfBlock].CopyTo(table);

        // Each vector's excess is overwritten by the next symbol.
        for (int slot = 0; slot < Alphabet.LengthSymbols; slot++)
        {
            var price = Vector256.Create(symbols[Alphabet.FirstLengthSymbol + slot]);
            for (int i = 0; i < 1 << Alphabet.LengthExtraBits[slot]; i += Vector256<int>.Count)
            {
                price.CopyTo(table[(Token.FirstLengthIndex - Alphabet.MinMatch + Alphabet.LengthBase[slot] + i)..]);
            }
        }

        symbols[Histogram.DistanceStart..].CopyTo(table[Distances..]);
        (table[AverageLiteralAt], table[ByteWorthAt]) = (averageLiteral, byteWorth);
    }
}
