using System.Runtime.CompilerServices;
using Deflate.Engine.Format;

namespace Deflate.Engine.Compression.Blocks;

/// <summary>Finds the cheapest way to send code lengths in a given precode, when each symbol has a price for each length.</summary>
/// <remarks>A state is the number of lengths sent and the last of them, which is all that a repeat depends on.</remarks>
internal sealed class HeaderSearch
{
    /// <summary>The price of a length that a symbol must not have.</summary>
    public const float Forbidden = 1e9f;

    private const int Choices = Alphabet.MaxCodeLength + 1;

    private readonly float[] _prices = new float[Histogram.Size * Choices];
    private readonly float[] _cost = new float[(Histogram.Size + 1) * Choices];
    private readonly ushort[] _item = new ushort[(Histogram.Size + 1) * Choices];
    private readonly byte[] _cheapestLast = new byte[Histogram.Size + 1];
    private readonly ushort[] _items = new ushort[Histogram.Size];
    private readonly byte[] _lengths = new byte[Histogram.Size];

    /// <summary>The lengths that the last search chose, in the header's order.</summary>
    public ReadOnlySpan<byte> Lengths => _lengths;

    /// <summary>The price of each length, 0 to 15, for the symbol at that place in the header.</summary>
    public Span<float> PricesOf(int index) => _prices.AsSpan(index * Choices, Choices);

    /// <summary>Returns the items that send the first <paramref name="count"/> symbols most cheaply.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ReadOnlySpan<ushort> Run(int count, ReadOnlySpan<byte> precodeLengths)
    {
        Span<float> itemBits = stackalloc float[Alphabet.PrecodeSymbols];
        for (int symbol = 0; symbol < itemBits.Length; symbol++)
        {
            // A symbol that the precode lacks would get about its longest codeword.
            itemBits[symbol] = (precodeLengths[symbol] == 0 ? Alphabet.MaxPrecodeLength + 1 : precodeLengths[symbol]) + Alphabet.PrecodeExtraBits[symbol];
        }

        _cost.AsSpan(0, Choices).Fill(Forbidden);
        _cost[_cheapestLast[0] = 0] = 0;
        for (int sent = 1, zeros = 0; sent <= count; sent++)
        {
            zeros = PricesOf(sent - 1)[0] < Forbidden ? zeros + 1 : 0;
            Span<float> costs = _cost.AsSpan(sent * Choices, Choices);
            int cheapest = 0;
            for (int length = 0; length < Choices; length++)
            {
                (costs[length], _item[(sent * Choices) + length]) = BestEnding(sent, length, zeros, itemBits);
                cheapest = costs[length] < costs[cheapest] ? length : cheapest;
            }

            _cheapestLast[sent] = (byte)cheapest;
        }

        return Trace(count);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private (float Cost, ushort Item) BestEnding(int sent, int length, int zeros, ReadOnlySpan<float> itemBits)
    {
        float price = _prices[((sent - 1) * Choices) + length];
        (float Cost, ushort Item) best = (Cheapest(sent - 1) + itemBits[length] + price, (ushort)length);
        for (int run = 2; run <= 6 && run < sent && price < Forbidden; run++)
        {
            price += _prices[((sent - run) * Choices) + length];
            float cost = _cost[((sent - run) * Choices) + length] + itemBits[Alphabet.RepeatPrevious] + price;
            best = run >= 3 && cost < best.Cost ? (cost, DynamicHeader.RepeatItem(Alphabet.RepeatPrevious, run)) : best;
        }

        for (int run = 3; length == 0 && run <= Math.Min(zeros, 138); run++)
        {
            int symbol = run < 11 ? Alphabet.RepeatZero : Alphabet.RepeatZeroLong;
            float cost = Cheapest(sent - run) + itemBits[symbol];
            best = cost < best.Cost ? (cost, DynamicHeader.RepeatItem(symbol, run)) : best;
        }

        return best;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private float Cheapest(int sent) => _cost[(sent * Choices) + _cheapestLast[sent]];

    private ReadOnlySpan<ushort> Trace(int sent)
    {
        int first = _items.Length;
        for (byte length = _cheapestLast[sent]; sent > 0;)
        {
            ushort item = _items[--first] = _item[(sent * Choices) + length];
            int run = DynamicHeader.RunOf(item);
            sent -= run;
            _lengths.AsSpan(sent, run).Fill(length);
            length = (byte)item == Alphabet.RepeatPrevious ? length : _cheapestLast[sent];
        }

        return _items.AsSpan(first);
    }
}
