using System.Runtime.CompilerServices;
using Deflate.Engine.Format;

namespace Deflate.Engine.Compression.Blocks;

/// <summary>The tokens that a parser adds in one go, and their symbols. Blocks begin and end between chunks.</summary>
internal sealed class Chunk(int tokenCapacity)
{
    /// <summary>The open block's tokens, then this chunk's.</summary>
    public uint[] Tokens { get; } = GC.AllocateUninitializedArray<uint>(tokenCapacity);

    public int Start { get; set; }

    public int End { get; set; }

    public int Count => End - Start;

    public Histogram Histogram { get; } = new();

    /// <summary>Adds a literal, for a kernel that has pinned the tokens and the counts and made sure of the room.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static unsafe uint* PutLiteral(uint* next, int* counts, byte value)
    {
        *next = value;
        counts[value]++;
        return next + 1;
    }

    /// <inheritdoc cref="PutLiteral"/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static unsafe uint* PutMatch(uint* next, int* counts, int length, int distance)
    {
        int symbol = Alphabet.DistanceSymbol(distance);
        *next = Token.Match(length, distance, symbol);
        counts[(nuint)Alphabet.FirstLengthSymbol + (uint)Alphabet.LengthSlot(length)]++;
        counts[(nuint)Histogram.DistanceStart + (uint)symbol]++;
        return next + 1;
    }

    public void Add(uint token)
    {
        Tokens[End++] = token;
        Histogram.Count(token, 1);
    }

    /// <summary>Takes back what was parsed from the zeros after the input, and returns where the tokens now end.</summary>
    public int TrimTo(InputWindow window, int position)
    {
        while (position > window.End)
        {
            uint token = Tokens[--End];
            Histogram.Count(token, -1);
            position -= Token.ByteLength(token);
            int length = window.End - position;
            if (length >= Alphabet.MinMatch)
            {
                Add(Token.WithLength(token, length));
                return window.End;
            }

            for (; position < window.End; position++)
            {
                Add(window.Buffer[position]);
            }
        }

        return position;
    }
}
