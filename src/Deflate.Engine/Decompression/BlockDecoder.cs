using System.Runtime.CompilerServices;
using Deflate.Engine.Inspection;

namespace Deflate.Engine.Decompression;

/// <summary>Decodes the blocks of RFC 1951. It can stop at any byte of input or output, and resume.</summary>
internal sealed class BlockDecoder
{
    private readonly DynamicHeaderReader _dynamicHeader = new();
    private DecodeTables _tables = DecodeTables.Fixed;
    private StreamRecorder? _recorder;
    private Phase _phase;
    private bool _isFinalBlock;
    private int _storedLeft;
    private PendingMatch _match;

    private enum Phase
    {
        BlockHeader,
        StoredHeader,
        StoredBytes,
        DynamicHeader,
        Symbols,
    }

    /// <summary>Where in the stream the decoder stands, for a message.</summary>
    public string Place => _phase switch
    {
        Phase.BlockHeader => "before its final block",
        Phase.StoredHeader or Phase.StoredBytes => "inside a stored block",
        _ => "inside a compressed block",
    };

    public bool HasBegunFinalBlock => _isFinalBlock;

    public void Reset(StreamRecorder? recorder)
    {
        _recorder = recorder;
        _phase = Phase.BlockHeader;
        _isFinalBlock = false;
        _match = default;
        _dynamicHeader.Reset();
    }

    /// <summary>Done means that the final block has ended.</summary>
    public DecodeStatus Decode(ref BitReader input, ref OutputCursor output)
    {
        while (true)
        {
            if (!TryReadHeaders(ref input))
            {
                return DecodeStatus.NeedInput;
            }

            DecodeStatus status = _phase == Phase.StoredBytes ? CopyStored(ref input, ref output) : DecodeSymbols(ref input, ref output);
            if (status != DecodeStatus.Done)
            {
                return status;
            }

            _recorder?.EndBlock(input.BitOffset, isComplete: true);
            _phase = Phase.BlockHeader;
            if (_isFinalBlock)
            {
                return DecodeStatus.Done;
            }
        }
    }

    private bool TryReadHeaders(ref BitReader input) =>
        (_phase != Phase.BlockHeader || TryReadBlockHeader(ref input))
        && (_phase != Phase.StoredHeader || TryReadStoredHeader(ref input))
        && (_phase != Phase.DynamicHeader || TryReadDynamicHeader(ref input));

    private bool TryReadBlockHeader(ref BitReader input)
    {
        if (!input.Has(3))
        {
            return false;
        }

        long start = input.BitOffset;
        _isFinalBlock = input.Read(1) != 0;
        var type = (BlockType)input.Read(2);
        _phase = type switch
        {
            BlockType.Stored => Phase.StoredHeader,
            BlockType.Fixed => Phase.Symbols,
            BlockType.Dynamic => Phase.DynamicHeader,
            _ => throw Faults.BlockType(start >> 3),
        };
        _recorder?.BeginBlock(type, _isFinalBlock, start);
        if (type == BlockType.Fixed)
        {
            _tables = DecodeTables.Fixed;
            _recorder?.EndBlockHeader(input.BitOffset);
        }

        return true;
    }

    private bool TryReadStoredHeader(ref BitReader input)
    {
        input.AlignToByte();
        if (!input.Has(32))
        {
            return false;
        }

        long offset = input.Offset;
        _storedLeft = (int)input.Read(16);
        if ((input.Read(16) ^ _storedLeft) != ushort.MaxValue)
        {
            throw Faults.StoredLength(offset);
        }

        _phase = Phase.StoredBytes;
        _recorder?.EndBlockHeader(input.BitOffset);
        return true;
    }

    private bool TryReadDynamicHeader(ref BitReader input)
    {
        if (!_dynamicHeader.TryRead(ref input))
        {
            return false;
        }

        _tables = _dynamicHeader.Tables;
        _phase = Phase.Symbols;
        _recorder?.EndBlockHeader(input.BitOffset);
        return true;
    }

    private DecodeStatus CopyStored(ref BitReader input, ref OutputCursor output)
    {
        int copied = input.ReadBytes(output.Buffer.Slice(output.Position, Math.Min(_storedLeft, output.Free)));
        output.Position += copied;
        _storedLeft -= copied;
        _recorder?.AddLiterals(copied);
        return _storedLeft == 0 ? DecodeStatus.Done : input.Has(8) ? DecodeStatus.NeedOutput : DecodeStatus.NeedInput;
    }

    /// <summary>Takes one symbol at a time wherever <see cref="FastLoop"/> cannot go on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private DecodeStatus DecodeSymbols(ref BitReader input, ref OutputCursor output)
    {
        while (true)
        {
            if (_match.Length == 0 && _recorder is null
                && input.Data.Length - input.Position > FastLoop.InputMargin && output.Free > FastLoop.OutputMargin)
            {
                FastLoop.Run(ref input, ref output, _tables, ref _match);
                if (MatchRun.MayStart(_match.Length, _match.Distance) && _match.Distance <= output.Position - output.HistoryStart)
                {
                    _match.Length += MatchRun.TakeRepeats(ref input, _tables, _match.Distance, output.Free - _match.Length);
                }
            }

            if (_match.Length != 0)
            {
                if (!TryCopyMatch(input.BitOffset, ref output))
                {
                    return DecodeStatus.NeedOutput;
                }

                continue;
            }

            input.Refill();
            uint entry = _tables.LitLen(input.Bits);
            int bitCount = TableEntry.LitLenBits(entry);
            if (bitCount > input.Count)
            {
                return DecodeStatus.NeedInput;
            }

            if ((entry & TableEntry.Literal) != 0)
            {
                if (output.Free == 0)
                {
                    return DecodeStatus.NeedOutput;
                }

                output.Buffer[output.Position++] = TableEntry.Byte(entry);
                input.Skip(bitCount);
                _recorder?.AddLiterals(1);
            }
            else if ((entry & TableEntry.Rare) != 0)
            {
                if (!TableEntry.IsEndOfBlock(entry))
                {
                    throw Faults.Symbol(input.Offset, "literal/length");
                }

                input.Skip(bitCount);
                return DecodeStatus.Done;
            }
            else if (!TryReadMatch(entry, ref input))
            {
                return DecodeStatus.NeedInput;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryReadMatch(uint lengthEntry, ref BitReader input)
    {
        ulong distanceBits = input.Bits >> TableEntry.LitLenBits(lengthEntry);
        uint distanceEntry = _tables.Distance(distanceBits);
        int bitCount = TableEntry.LitLenBits(lengthEntry) + TableEntry.DistanceBits(distanceEntry);
        if (bitCount > input.Count)
        {
            return false;
        }

        _match.Length = (int)TableEntry.Length(lengthEntry, input.Bits);
        _match.Distance = (int)TableEntry.Distance(distanceEntry, (uint)TableEntry.DistanceBits(distanceEntry), distanceBits);
        input.Skip(bitCount);
        return true;
    }

    /// <param name="matchEnd">The bit after the match's codes.</param>
    /// <param name="output">Takes as much of the match as fits.</param>
    private bool TryCopyMatch(long matchEnd, ref OutputCursor output)
    {
        int distance = _match.Distance;
        int history = output.Position - output.HistoryStart;
        if (distance < 0 || distance > history)
        {
            long offset = (matchEnd - 1) >> 3;
            throw distance < 0 ? Faults.Symbol(offset, "distance") : Faults.Distance(offset, distance, history);
        }

        int length = Math.Min(_match.Length, output.Free);
        MatchRun.Repeat(output.Buffer.Slice(output.Position - distance, distance + length), distance);
        output.Position += length;
        _match.Length -= length;
        _recorder?.AddMatch(length, isComplete: _match.Length == 0);
        return _match.Length == 0;
    }
}
