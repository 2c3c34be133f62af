using System.Numerics;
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

    // The item that ends the cheapest way to each state.
    private readonly int[] _item = new int[(Histogram.Size + 1) * Choices];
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
            if (Vector.IsHardwareAccelerated)
            {
                EndWithLengthOrRepeat(sent, itemBits);
            }
            else
            {
                EndWithLengthOrRepeatByScalars(sent, itemBits);
            }

            EndWithZeros(sent, zeros, itemBits);
            ReadOnlySpan<float> costs = _cost.AsSpan(sent * Choices, Choices);
            int cheapest = 0;
            for (int length = 1; length < costs.Length; length++)
            {
                cheapest = costs[length] < costs[cheapest] ? length : cheapest;
            }

            _cheapestLast[sent] = (byte)cheapest;
        }

        return Trace(count);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void EndWithLengthOrRepeat(int sent, ReadOnlySpan<float> itemBits)
    {
        var repeatBits = new Vector<float>(itemBits[Alphabet.RepeatPrevious]);
        for (int length = 0; length < Choices; length += Vector<float>.Count)
        {
            int state = (sent * Choices) + length;
            var price = new Vector<float>(_prices, state - Choices);
            Vector<float> best = new Vector<float>(Cheapest(sent - 1)) + new Vector<float>(itemBits[length..]) + price;
            Vector<int> item = Vector<int>.Indices + new Vector<int>(length);
            for (int run = 2; run <= 6 && run < sent; run++)
            {
                price += new Vector<float>(_prices, state - (run * Choices));
                if (run >= 3)
                {
                    Vector<float> cost = new Vector<float>(_cost, state - (run * Choices)) + repeatBits + price;
                    Vector<int> isBetter = Vector.LessThan(cost, best);
                    best = Vector.ConditionalSelect(isBetter, cost, best);
                    item = Vector.ConditionalSelect(isBetter, new Vector<int>(DynamicHeader.RepeatItem(Alphabet.RepeatPrevious, run)), item);
                }
            }

            best.CopyTo(_cost, state);
            item.CopyTo(_item, state);
        }
    }

    /// <summary>The same choice, for machines where vectors would be done in software.</summary>
    private void EndWithLengthOrRepeatByScalars(int sent, ReadOnlySpan<float> itemBits)
    {
        for (int length = 0; length < Choices; length++)
        {
            int state = (sent * Choices) + length;
            float price = _prices[state - Choices];
            (float best, int item) = (Cheapest(sent - 1) + itemBits[length] + price, length);
            for (int run = 2; run <= 6 && run < sent; run++)
            {
                price += _prices[state - (run * Choices)];
                float cost = _cost[state - (run * Choices)] + itemBits[Alphabet.RepeatPrevious] + price;
                if (run >= 3 && cost < best)
                {
                    (best, item) = (cost, DynamicHeader.RepeatItem(Alphabet.RepeatPrevious, run));
                }
            }

            (_cost[state], _item[state]) = (best, item);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void EndWithZeros(int sent, int zeros, ReadOnlySpan<float> itemBits)
    {
        int state = sent * Choices;
        int longest = Math.Min(zeros, 138);

        // All long runs cost the same, so only the few longest can win.
        for (int run = 3; run <= longest; run = run == 11 ? Math.Max(12, longest - 2) : run + 1)
        {
            int symbol = run < 11 ? Alphabet.RepeatZero : Alphabet.RepeatZeroLong;
            float cost = Cheapest(sent - run) + itemBits[symbol];
            if (cost < _cost[state])
            {
                (_cost[state], _item[state]) = (cost, DynamicHeader.RepeatItem(symbol, run));
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private float Cheapest(int sent) => _cost[(sent * Choices) + _cheapestLast[sent]];

    private ReadOnlySpan<ushort> Trace(int sent)
    {
        int first = _items.Length;
        for (byte length = _cheapestLast[sent]; sent > 0;)
        {
            ushort item = _items[--first] = (ushort)_item[(sent * Choices) + length];
            int run = DynamicHeader.RunOf(item);
            sent -= run;
            _lengths.AsSpan(sent, run).Fill(length);
            length = (byte)item == Alphabet.RepeatPrevious ? length : _cheapestLast[sent];
        }

        return _items.AsSpan(first);
    }
}
