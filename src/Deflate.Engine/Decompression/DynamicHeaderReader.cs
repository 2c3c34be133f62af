using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using Deflate.Engine.Format;

namespace Deflate.Engine.Decompression;

/// <summary>Reads the code descriptions that open a dynamic block (RFC 1951, section 3.2.7). It can stop at any byte.</summary>
internal sealed class DynamicHeaderReader
{
    private const int PrecodeSlots = 32;
    private const int LongestItem = Alphabet.MaxPrecodeLength + 7;
    private const int LengthsPadding = 32;

    // A precode entry's value is the shortest run that it stands for. These say of which length.
    private const int LengthShift = 24;
    private const uint KeepsLength = 1u << 31;

    private static readonly uint[] PrecodeSymbols =
    [
        .. Enumerable.Range(0, Alphabet.RepeatPrevious).Select(length => TableEntry.Symbol(1, 0) | (uint)(length << LengthShift)),
        TableEntry.Symbol(3, 2) | KeepsLength,
        TableEntry.Symbol(3, 3),
        TableEntry.Symbol(11, 7),
    ];

    private readonly byte[] _lengths = new byte[Alphabet.LitLenSlots + Alphabet.DistanceSlots + LengthsPadding];
    private readonly uint[] _precode = new uint[1 << Alphabet.MaxPrecodeLength];
    private Phase _phase;
    private int _litLenCount;
    private int _distanceCount;
    private int _precodeCount;
    private int _index;

    private enum Phase
    {
        Counts,
        Precode,
        Lengths,
    }

    public DecodeTables Tables { get; } = new();

    public void Reset() => _phase = Phase.Counts;

    /// <summary>True once <see cref="Tables"/> is ready; false if the input ran out.</summary>
    public bool TryRead(ref BitReader input)
    {
        if ((_phase == Phase.Counts && !TryReadCounts(ref input))
            || (_phase == Phase.Precode && !TryReadPrecode(ref input))
            || !TryReadLengths(ref input))
        {
            return false;
        }

        BuildTables(input.Offset);
        _phase = Phase.Counts;
        return true;
    }

    private bool TryReadCounts(ref BitReader input)
    {
        if (!input.Has(14))
        {
            return false;
        }

        long offset = input.Offset;
        _litLenCount = Alphabet.FirstLengthSymbol + (int)input.Read(5);
        _distanceCount = 1 + (int)input.Read(5);
        _precodeCount = 4 + (int)input.Read(4);
        if (_litLenCount > Alphabet.LitLenSymbols)
        {
            throw Faults.CodeLengths(offset, "it declares more than 286 literal/length codes");
        }

        _lengths.AsSpan().Clear();
        _index = 0;
        _phase = Phase.Precode;
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TryReadPrecode(ref BitReader input)
    {
        Span<byte> lengths = _lengths.AsSpan(0, PrecodeSlots);
        while (_index < _precodeCount)
        {
            if (!input.Has(3))
            {
                return false;
            }

            int count = Math.Min(_precodeCount - _index, input.Count / 3);
            ulong bits = input.Bits;
            foreach (byte symbol in Alphabet.PrecodeOrder.Slice(_index, count))
            {
                lengths[symbol] = (byte)(bits & 7);
                bits >>= 3;
            }

            input.Skip(3 * count);
            _index += count;
        }

        // Only the distance code may be empty.
        CodeShape shape = TableBuilder.Build(lengths, PrecodeSymbols, Alphabet.MaxPrecodeLength, _precode);
        Require(lengths.ContainsAnyExcept((byte)0) ? shape : CodeShape.Incomplete, "code-length", input.Offset);
        lengths.Clear();
        _index = 0;
        _phase = Phase.Lengths;
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TryReadLengths(ref BitReader input)
    {
        // A copy that is never passed on stays in registers.
        BitReader reader = input;
        Span<byte> lengths = _lengths;
        ReadOnlySpan<uint> precode = _precode.AsSpan(0, 1 << Alphabet.MaxPrecodeLength);
        int total = _litLenCount + _distanceCount;
        int index = _index;
        uint length = index == 0 ? 0u : lengths[index - 1];
        int items = 0;
        while (index < total)
        {
            // Every eighth item, a rhythm that the processor predicts, or sooner when a long one has drained the bits.
            if ((++items & 7) == 0 || reader.Count < LongestItem)
            {
                reader.Refill();
            }

            uint entry = precode[(int)reader.Bits & ((1 << Alphabet.MaxPrecodeLength) - 1)];
            if (TableEntry.TotalBits(entry) > reader.Count)
            {
                break;
            }

            if ((entry & TableEntry.Invalid) != 0 || (index == 0 && (entry & KeepsLength) != 0))
            {
                input = reader;
                throw Faults.CodeLengths(input.Offset, (entry & KeepsLength) != 0
                    ? "it repeats a code length before it has given one"
                    : "it uses bits that are no codeword of its code-length code");
            }

            // Every item stores its length 8 times, with no branch. Only zeros run longer, and those are there already.
            length = (length & (uint)((int)entry >> 31)) | ((entry >> LengthShift) & Alphabet.MaxCodeLength);
            BinaryPrimitives.WriteUInt64LittleEndian(lengths.Slice(index, sizeof(ulong)), length * 0x0101010101010101UL);
            index += (byte)TableEntry.Value(entry, reader.Bits);
            reader.Skip(TableEntry.TotalBits(entry));
        }

        input = reader;
        _index = index;
        if (index > total)
        {
            throw Faults.CodeLengths(input.Offset, "a repeat runs past the last code");
        }

        lengths.Slice(index, sizeof(ulong)).Clear();
        return index == total;
    }

    private void BuildTables(long offset)
    {
        Span<byte> lengths = _lengths;
        if (lengths[Alphabet.EndOfBlock] == 0)
        {
            throw Faults.CodeLengths(offset, "it has no code for the end of the block");
        }

        // The distance lengths follow the literal/length ones directly, and zeros follow them.
        Span<byte> distanceLengths = lengths.Slice(_litLenCount, Alphabet.DistanceSlots);
        Require(Tables.BuildDistance(distanceLengths), "distance", offset);
        distanceLengths.Clear();
        Require(Tables.BuildLitLen(lengths[..Alphabet.LitLenSlots]), "literal/length", offset);
    }

    private static void Require(CodeShape shape, string code, long offset)
    {
        if (shape != CodeShape.Usable)
        {
            throw Faults.UnusableCode(offset, code, shape);
        }
    }
}
