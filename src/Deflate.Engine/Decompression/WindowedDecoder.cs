using System.Buffers;
using Deflate.Engine.Inspection;

namespace Deflate.Engine.Decompression;

/// <summary>A rented <see cref="Decoder"/> that decodes ahead into its window, and hands the bytes out in pieces of any size.</summary>
internal struct WindowedDecoder
{
    private readonly Decoder _decoder;
    private readonly bool _stopsAtEnd;
    private DeflateException? _fault;
    private bool _isDone;

    public WindowedDecoder(InflaterOptions options, StreamRecorder? recorder = null)
    {
        _decoder = Decoder.Rent(options, recorder);
        _decoder.Window.Reset();
        _stopsAtEnd = options.AllowTrailingData;
        Format = options.Format;
    }

    public DeflateFormat? Format { get; private set; }

    /// <summary>The input that is known to belong to the stream, in bytes.</summary>
    /// <remarks>It trails the bytes taken while the decoder looks past a gzip member for another.</remarks>
    public long TotalIn { get; private set; }

    public long TotalOut { get; private set; }

    public readonly bool HasUndelivered => _decoder.Window.HasUndelivered;

    public readonly DeflateException? Fault => _fault;

    public readonly void Release() => _decoder.Return();

    /// <inheritdoc cref="Inflater.Decompress"/>
    public OperationStatus Decompress(
        ReadOnlySpan<byte> source, Span<byte> destination, out int bytesConsumed, out int bytesWritten, bool isFinalBlock)
    {
        OutputWindow window = _decoder.Window;
        bytesConsumed = 0;
        bytesWritten = window.Deliver(destination);
        bool needsInput = false;
        while (!window.HasUndelivered && !needsInput && !_isDone && _fault is null)
        {
            long takenBefore = _decoder.TotalIn;
            needsInput = Fill(source[bytesConsumed..], isFinalBlock) == DecodeStatus.NeedInput;
            bytesConsumed += (int)(_decoder.TotalIn - takenBefore);
            bytesWritten += window.Deliver(destination[bytesWritten..]);
            Format = _decoder.Format;
            TotalIn = _stopsAtEnd ? _decoder.StreamEnd ?? _decoder.TotalIn : _decoder.TotalIn;
            if (_isDone)
            {
                bytesConsumed -= (int)Math.Min(bytesConsumed, _decoder.TotalIn - TotalIn);
            }
        }

        TotalOut += bytesWritten;
        return window.HasUndelivered || (_fault is not null && bytesWritten > 0) ? OperationStatus.DestinationTooSmall
            : _fault is not null ? throw _fault
            : _isDone ? OperationStatus.Done
            : OperationStatus.NeedMoreData;
    }

    private DecodeStatus Fill(ReadOnlySpan<byte> source, bool isFinal)
    {
        OutputCursor output = _decoder.Window.Open();
        DecodeStatus status = DecodeStatus.Done;
        try
        {
            status = _decoder.Decode(source, ref output, isFinal);
            _isDone = status == DecodeStatus.Done;
        }
        catch (DeflateException fault)
        {
            _fault = fault;
        }

        _decoder.Window.Close(output);
        return status;
    }
}
