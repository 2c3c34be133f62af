using System.Runtime.CompilerServices;
using Deflate.Engine.Format;

namespace Deflate.Engine.Compression.Blocks;

/// <summary>The tokens that a parser adds in one go, and their symbols. Blocks begin and end between chunks.</summary>
internal ref struct Chunk(Span<uint> tokens, Histogram histogram)
{
    /// <summary>Room for <see cref="Parsing.Parser.MaxChunkTokens"/>.</summary>
    public readonly Span<uint> Tokens = tokens;
    public readonly Histogram Histogram = histogram;
    public int Count;

    /// <summary>Adds a literal, for a kernel that has pinned the tokens and the counts and made sure of the room.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static unsafe UIntPointer PutLiteral(UIntPointer next, IntPointer counts, byte value)
    {
        next[0] = value;
        counts[value]++;
        return next + 1;
    }

    /// <summary>Adds no literal, one or two likewise, without a branch. It always reads two bytes and writes two tokens.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static unsafe UIntPointer PutFewLiterals(UIntPointer next, IntPointer counts, BytePointer first, nint count)
    {
        counts[next[0] = first[0]] += (int)(count + 1) >> 1;
        counts[next[1] = first[1]] += (int)count >> 1;
        return next + count;
    }

    /// <summary>Adds a match likewise. Its distance is given less 1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static unsafe UIntPointer PutMatch(UIntPointer next, IntPointer counts, int length, uint distanceOffset)
    {
        uint symbol = Alphabet.DistanceSymbol(distanceOffset);
        next[0] = Token.Match(length, distanceOffset, symbol);
        counts[(nuint)Alphabet.FirstLengthSymbol + (uint)Alphabet.LengthSlot(length)]++;
        counts[(nuint)Histogram.DistanceStart + symbol]++;
        return next + 1;
    }

    /// <summary>Removes the last token likewise.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static unsafe UIntPointer TakeBack(UIntPointer next, IntPointer counts)
    {
        // Whether it is a literal cannot be predicted. A literal takes the same steps, and subtracts no distance.
        uint token = next[-1];
        uint isMatch = Token.MatchMask(token);
        uint lengthSymbol = Alphabet.FirstLengthSymbol + (uint)Alphabet.LengthSlot((byte)token + Alphabet.MinMatch);
        counts[token ^ ((token ^ lengthSymbol) & isMatch)]--;
        counts[Histogram.DistanceStart - 1 + Token.DistanceSlot(token)] += (int)isMatch;
        return next - 1;
    }

    public void Add(uint token)
    {
        Tokens[Count++] = token;
        Histogram.Count(token, 1);
    }

    public void Add(uint token, int times)
    {
        Tokens.Slice(Count, times).Fill(token);
        Count += times;
        Histogram.Count(token, times);
    }

    public uint RemoveLast()
    {
        uint token = Tokens[--Count];
        Histogram.Count(token, -1);
        return token;
    }

    /// <summary>Takes back what was parsed from the zeros after the input, and returns where the tokens now end.</summary>
    public int TrimTo(PaddedInput input, int position)
    {
        while (position > input.End)
        {
            uint token = RemoveLast();
            position -= Token.ByteLength(token);
            int length = input.End - position;
            if (length >= Alphabet.MinMatch)
            {
                Add(Token.WithLength(token, length));
                return input.End;
            }

            for (; position < input.End; position++)
            {
                Add(input.Bytes[position]);
            }
        }

        return position;
    }
}
