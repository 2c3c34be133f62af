using System.Numerics;
using System.Runtime.CompilerServices;
using Deflate.Engine.Compression.Blocks;
using Deflate.Engine.Compression.Matching;
using Deflate.Engine.Format;
using Deflate.Engine.Memory;

namespace Deflate.Engine.Compression.Parsing;

/// <summary>Levels 4 to 7: takes the nearest match, then looks for one that reaches further and is worth its price.</summary>
/// <remarks>The same walk finds matches that start one or two bytes later, so lazy matching costs no second search.</remarks>
internal unsafe class LazyParser(int shortGramBits = 14) : ChainParser(shortGramBits)
{
    // A candidate may start this much later than the present match. Three bytes could be a match of their own.
    private const int MaxDelay = 2;

    // Where a match starts is read from one word.
    private const int MaxStart = sizeof(ulong) - 1 - MaxDelay;

    // Farther 3-byte matches save little, and crowd out longer ones.
    private const int MaxTripleDistance = 1024;

    // A match in text costs about this, and a bit for each doubling of its distance.
    private const int TextMatchPrice = 9 * Prices.Bit;

    // What a match from across the window costs, in any data.
    private const int FarMatchPrice = 22 * Prices.Bit;

    // Text whose literals are cheaper than this is mostly digits.
    private const int DigitPrice = 9 * Prices.Bit / 2;

    // With cheaper literals, few 4-byte matches are near enough to pay.
    private const int FourBytePrice = 5 * Prices.Bit;

    // Stands in for the literal that a longer match may save, which text does not look for.
    private const int TextByteBonus = 10;

    // In text of long matches the average byte is cheap, but the byte that ends a match is not.
    private const int MinTextByteWorth = 5 * Prices.Bit / 2;

    // The links that a refused offer counts as in an array, where the rest of the chain is the same offer from farther away.
    // It changes no size to speak of, but makes a spreadsheet twice as fast, and a column of timestamps four times.
    private const int RefusalCharge = 8;

    // What the search reads at most once for each token. As fields, they leave the registers to the walk.
    private IntPointer _prices;
    private UShortPointer _shortGrams;
    private UShortPointer _longLinks;
    private UIntPointer _firstToken;
    private nint _byteWorth;
    private nint _literalPrice;
    private nint _stride;
    private nint _windowMask;
    private nint _depth;
    private int _shortGramBits;

    protected override int Step(BytePointer data, int position, int stop, int inputEnd, UShortPointer links, IntPointer prices, ref Chunk chunk)
    {
        _prices = prices;
        _byteWorth = IsAscii ? Math.Max(Prices.ByteWorth(prices), MinTextByteWorth) + TextByteBonus : Prices.ByteWorth(prices);
        _literalPrice = Prices.AverageLiteral(prices);
        _stride = Math.Max(1, (FarMatchPrice / _literalPrice) - Effort.Gram);
        _windowMask = -MaxDistance;
        bool isDigits = IsAscii && !IsCrowded && _literalPrice < DigitPrice;
        _depth = isDigits ? Effort.DigitDepth : Depth;
        bool seeksFours = Effort.SeeksFours && _literalPrice >= FourBytePrice;
        if (position == 0)
        {
            chunk.Add(data[position++]);
        }

        fixed (uint* pinnedTokens = chunk.Tokens)
        fixed (int* pinnedCounts = chunk.Histogram.Counts)
        fixed (ushort* shortGrams = !IsAscii || seeksFours || IsCrowded ? ShortGrams.Use() : null)
        fixed (ushort* longLinks = LongGrams.Links)
        {
            UIntPointer tokens = Bounds.Of(pinnedTokens, chunk.Tokens);
            IntPointer counts = Bounds.Of(pinnedCounts, chunk.Histogram.Counts);
            _shortGrams = Bounds.Of(shortGrams, 1 << ShortGrams.Bits);
            _longLinks = Bounds.Of(longLinks, LongGrams.Links);
            _shortGramBits = ShortGrams.Bits;
            _firstToken = tokens;
            UIntPointer next = tokens + chunk.Count;
            position = (int)(IsAscii switch
            {
                false => Search<IContent.Binary>(data, position, stop, links, counts, &next),
                true when IsCrowded => Search<IContent.CrowdedText>(data, position, stop, links, counts, &next),
                true when seeksFours => Search<IContent.TextWithFours>(data, position, stop, links, counts, &next),
                true => Search<IContent.Text>(data, position, stop, links, counts, &next),
            });
            chunk.Count = (int)(next - tokens);
            return position;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private nint Search<TContent>(BytePointer data, nint position, nint limit, UShortPointer links, IntPointer counts, UIntPointer* tokens)
        where TContent : struct, IContent
    {
        UIntPointer next = *tokens;

        // How far back a match must agree to replace the last token.
        nint behind = 0;
        while (position < limit)
        {
            BytePointer current = data + position;
            if (!TryFindNearest<TContent>(current, position, links, out nint distance))
            {
                next = Chunk.PutLiteral(next, counts, current[0]);
                behind = position++;
                continue;
            }

            // The match covers current[start..end]; the bytes before it will be literals.
            nint start = 0;
            nint end = MatchLength.Measure(current, current - distance, Alphabet.MinMatch);
            nint reach = position < MaxDistance ? position : MaxDistance;
            UShortPointer chain = links;
            nint gram = Effort.Gram;
            if (TContent.IsCrowded)
            {
                // If the long chain has a match, every better one is on that chain too.
                nint longDistance = _longLinks[(ushort)position];
                nint longEnd = longDistance <= reach ? MatchLength.Measure(current, current - longDistance, 0) : 0;
                if (longEnd >= LongGrams.Gram)
                {
                    chain = _longLinks;
                    gram = LongGrams.Gram;
                    distance = longDistance;
                    end = longEnd;
                }
            }

            nint probe = ChooseChain<TContent>(chain, gram, position, start, end);
            nint candidate = 0;
            for (nint budget = _depth; budget > 0 && end < Alphabet.MaxMatch; budget--)
            {
                candidate += chain[(ushort)(probe - candidate)];
                if (candidate > reach)
                {
                    break;
                }

                if (!MatchLength.AgreesAtBothEnds(current, current - candidate, start + MaxDelay, end))
                {
                    continue;
                }

                nint candidateEnd = MatchLength.Measure(current, current - candidate, start + MaxDelay);
                nint candidateStart = MatchLength.StartWithin(current, current - candidate, start + MaxDelay);
                nint gain = ((candidateEnd - end) * _byteWorth) - ((candidateStart - start) * (_literalPrice + (TContent.IsText ? 0 : Prices.Bit))) + (TContent.IsText
                    ? Prices.Bit * (BitOperations.LeadingZeroCount((uint)candidate) - BitOperations.LeadingZeroCount((uint)distance))
                    : PriceWithSequel(current, position, links, start, end, distance) - PriceWithSequel(current, position, links, candidateStart, candidateEnd, candidate));
                if (gain > 0 && candidateEnd > end && candidateStart <= MaxStart && candidateEnd - candidateStart >= Alphabet.MinMatch)
                {
                    (start, end, distance, candidate) = (candidateStart, candidateEnd, candidate, 0);
                    probe = ChooseChain<TContent>(chain, gram, position, start, end);
                }
                else if (!TContent.IsText && IsRegular && candidateEnd > end)
                {
                    budget -= RefusalCharge;
                }
            }

            if (!Pays<TContent>(current + start, end - start, distance))
            {
                // Where literals are so cheap that a long match loses, searching again from its next byte finds no better.
                // One that pays is longer than the stride, and grows back over what was passed.
                next = PutLiterals(next, counts, current, end = Math.Max(_stride, 1 + (end >> 3 << 2)));
                behind = (position += end) - 1;
                continue;
            }

            if (start > 0)
            {
                next = PutLiterals(next, counts, current, start);
            }
            else if (behind >= distance && Unaligned.Load32(data + behind) == Unaligned.Load32(data + behind - distance))
            {
                *tokens = next;
                start = -GrowBackwards(current, position - distance, end, distance, counts, tokens);
                next = *tokens;
            }

            next = Chunk.PutMatch(next, counts, (int)(end - start), (uint)distance - 1);
            behind = position + start + MaxDelay;
            position += end;
            if (TContent.ShortMatch > 0 && position < limit)
            {
                // A gram inside the match is on the chain, if what follows it repeats too. One across its end is new.
                RecentGrams.EnterAcross(_shortGrams, _shortGramBits, data, TContent.ShortMatch, position);
            }
        }

        *tokens = next;
        return position;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryFindNearest<TContent>(BytePointer current, nint position, UShortPointer links, out nint distance)
        where TContent : struct, IContent
    {
        if (!TContent.IsText)
        {
            distance = NearestOrShort(current, position, links);
            return distance <= MaxDistance;
        }

        // Whether a link is in reach cannot be predicted. Taken modulo the window, one that is not just fails the comparison.
        nint offset = -(nint)links[(ushort)position] | _windowMask;
        uint word = Unaligned.Load32(current);
        if (TContent.ShortMatch > 0)
        {
            nint shortOffset = -RecentGrams.Exchange(_shortGrams, _shortGramBits, current, TContent.ShortMatch, position) | _windowMask;
            offset = Branchless.Choose(Unaligned.Load32(current + offset) == word, offset, shortOffset);
        }

        distance = -offset;
        return Unaligned.Load32(current + offset) == word;
    }

    /// <summary>The distance of the nearest match of four bytes, or one that is out of reach.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private nint Nearest(BytePointer current, nint position, UShortPointer links)
    {
        nint distance = links[(ushort)position];
        for (int retries = 0; distance <= Alphabet.MaxDistance && Unaligned.Load32(current) != Unaligned.Load32(current - distance); retries++)
        {
            if (retries == Effort.Retries)
            {
                return Alphabet.MaxDistance + 1;
            }

            distance += links[(ushort)(position - distance)];
        }

        return distance;
    }

    /// <summary>Failing that, a match of four bytes that the chain's longer grams hide, or one of three.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private nint NearestOrShort(BytePointer current, nint position, UShortPointer links)
    {
        nint four = RecentGrams.Exchange(_shortGrams, _shortGramBits, current, 4, position);
        nint three = RecentGrams.Exchange(_shortGrams, _shortGramBits, current, 3, position);
        nint distance = Nearest(current, position, links);
        if (distance <= MaxDistance)
        {
            return distance;
        }

        // One that is out of reach becomes 0, as good as none.
        four &= (four - 1 - Math.Min(position, MaxDistance)) >> 63;
        three &= (three - 1 - Math.Min(position, MaxTripleDistance)) >> 63;
        uint word = Unaligned.Load32(current);
        return ((word ^ Unaligned.Load32(current - four)) | (uint)((four - 1) >> 63)) == 0 ? four
            : (((word ^ Unaligned.Load32(current - three)) << 8) | (uint)((three - 1) >> 63)) == 0 ? three
            : distance;
    }

    /// <summary>The position whose chain to follow. A better match holds every gram from its start to the last one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static nint ChooseChain<TContent>(UShortPointer links, nint gram, nint position, nint start, nint end)
        where TContent : struct, IContent
    {
        nint last = end + 1 - gram;
        if (!TContent.IsText || TContent.ShortMatch > 0)
        {
            // After a match that is shorter than a gram, the next position's chain is the one that can hold a better.
            last -= (last - start - 1) & ((last - start - 1) >> 63);
        }

        return last >= start + MaxDelay + RareGram.MinSpan ? RareGram.Find(links, position + start + MaxDelay, position + last) : position + last;
    }

    /// <summary>A match's price, with that of the literal which must follow it if no match can.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private nint PriceWithSequel(BytePointer current, nint position, UShortPointer links, nint start, nint end, nint distance) =>
        Prices.OfLength(_prices, end - start) + Prices.OfDistance(_prices, distance)
        + ((_prices[current[end]] - _byteWorth) & ((MaxDistance - links[(ushort)(position + end)]) >> 63));

    /// <summary>Whether a match is cheaper than its bytes as literals, by a bit or more: a literal leaves more choices open.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool Pays<TContent>(BytePointer first, nint length, nint distance)
        where TContent : struct, IContent => TContent.IsText
        ? length * _literalPrice >= TextMatchPrice + (Prices.Bit * (31 - BitOperations.LeadingZeroCount((uint)distance)))
        : _prices[first[0]] + _prices[first[1]] + _prices[first[2]] + ((length - Alphabet.MinMatch) * _literalPrice)
            >= Prices.OfLength(_prices, length) + Prices.OfDistance(_prices, distance) + Prices.Bit;

    /// <summary>Takes back the tokens that a match can cover too, and returns by how many bytes it then starts earlier.</summary>
    /// <remarks>This finds the long matches that lay too deep in the chain for the search before.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private nint GrowBackwards(BytePointer current, nint room, nint length, nint distance, IntPointer counts, UIntPointer* tokens)
    {
        nint equal = MatchLength.MeasureBackwards(current, current - distance, room, Alphabet.MaxMatch - length);
        nint grown = 0;
        while (grown < equal && *tokens > _firstToken)
        {
            uint token = (*tokens)[-1];
            nint covered = Token.ByteLength(token);
            nint left = covered - (equal - grown);
            if (left > 0)
            {
                // What is left of a match, if too short to stay one, becomes literals.
                BytePointer rest = current - grown - covered;
                if (left >= Alphabet.MinMatch || _prices[rest[0]] + (_prices[rest[1]] * (left - 1)) + Prices.OfLength(_prices, length + equal)
                    >= Prices.OfLength(_prices, covered) + Prices.OfDistance(_prices, Token.Distance(token)) + Prices.OfLength(_prices, length + grown))
                {
                    break;
                }

                *tokens = PutLiterals(Chunk.TakeBack(*tokens, counts), counts, rest, left);
                return equal;
            }

            *tokens = Chunk.TakeBack(*tokens, counts);
            grown += covered;
        }

        return grown;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static UIntPointer PutLiterals(UIntPointer next, IntPointer counts, BytePointer first, nint count)
    {
        for (nint i = 0; i < count; i++)
        {
            next = Chunk.PutLiteral(next, counts, first[i]);
        }

        return next;
    }
}
