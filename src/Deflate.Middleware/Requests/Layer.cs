using System.Buffers;
using System.Diagnostics;
using System.IO.Pipelines;
using Deflate.Engine;
using Deflate.Shared;
using Microsoft.AspNetCore.Http;

namespace Deflate.Middleware.Requests;

/// <summary>
/// The bytes of a request at one stage: as they arrive, or after one more coding is undone. It counts them, holds them
/// to the limits, and turns their source's faults into refusals.
/// </summary>
internal sealed class Layer : PipeReader
{
    // Small bodies reach any ratio honestly, and cost nothing to decode.
    private const int RatioAppliesFrom = 64 * 1024;

    // A zlib stream cannot start with this byte, and in a raw one it would be a block of the reserved type.
    private const byte GzipFirstByte = 0x1f;

    private readonly PipeReader _reader;
    private readonly Layer? _below;
    private readonly RequestCoding? _coding;
    private readonly RequestLimits _limits;
    private readonly Pacer _pacer;
    private Layer? _above;
    private bool _mustNotBeGzip;
    private ReadOnlySequence<byte> _lent;
    private long _consumed;

    private Layer(PipeReader wire, Pacer pacer) => (_reader, _pacer, Wire) = (wire, pacer, this);

    private Layer(Layer below, RequestCoding coding, RequestLimits limits)
    {
        (_below, Wire, _pacer, _coding, _limits) = (below, below.Wire, below._pacer, coding, limits);
        below._above = this;
        if (coding.Provider is not null)
        {
            _reader = Create(new ProviderStream(below, coding.Name, coding.Provider));
            return;
        }

        // Detection finds zlib and raw, and also gzip, which is not to pass for either.
        below._mustNotBeGzip = coding == RequestCoding.Deflate;
        _reader = new InflaterPipeReader(below, coding.Options with { MaxOutputLength = limits.Size }, leaveOpen: true);
    }

    /// <summary>The lowest layer: the bytes as they arrive.</summary>
    public Layer Wire { get; }

    /// <summary>The bytes that this layer has shown so far.</summary>
    public long Total { get; private set; }

    /// <summary>The time spent reading this layer and those below, in <see cref="Stopwatch"/> ticks.</summary>
    public long Ticks { get; private set; }

    public bool HasEnded { get; private set; }

    private Layer Top => _above?.Top ?? this;

    /// <summary>Returns the top layer, on which every coding is undone.</summary>
    public static Layer Stack(PipeReader source, IReadOnlyList<RequestCoding> codings, RequestLimits limits, CancellationToken clientLeft)
    {
        var layer = new Layer(source, new Pacer(clientLeft));
        for (var i = codings.Count - 1; i >= 0; i--)
        {
            layer = new Layer(layer, codings[i], limits);
        }

        return layer;
    }

    public override async ValueTask<ReadResult> ReadAsync(CancellationToken cancellationToken = default)
    {
        if (_pacer.IsPauseDue)
        {
            await _pacer.PauseAsync();
        }

        _pacer.ThrowIfAbandoned();
        var start = _pacer.Now;
        try
        {
            return Check(await _reader.ReadAsync(cancellationToken));
        }
        catch (IOException exception) when (Translate(exception) is { } refusal)
        {
            throw refusal;
        }
        finally
        {
            Ticks += _pacer.Now - start;
        }
    }

    public override bool TryRead(out ReadResult result)
    {
        _pacer.ThrowIfAbandoned();
        var start = _pacer.Now;
        try
        {
            var ready = _reader.TryRead(out result);
            result = ready ? Check(result) : default;
            return ready;
        }
        catch (IOException exception) when (Translate(exception) is { } refusal)
        {
            throw refusal;
        }
        finally
        {
            Ticks += _pacer.Now - start;
        }
    }

    public override void AdvanceTo(SequencePosition consumed) => AdvanceTo(consumed, consumed);

    public override void AdvanceTo(SequencePosition consumed, SequencePosition examined)
    {
        _consumed += _lent.IsEmpty ? 0 : _lent.Slice(0, consumed).Length;
        _lent = default;
        _reader.AdvanceTo(consumed, examined);
    }

    /// <summary>Consumes what the last read showed, if its reader has not advanced since.</summary>
    public void SkipLent()
    {
        if (!_lent.IsEmpty)
        {
            AdvanceTo(_lent.End);
        }
    }

    public override void CancelPendingRead() => _reader.CancelPendingRead();

    /// <summary>Closes this layer and those below, but not the server's reader, which has the rest to drain.</summary>
    public override void Complete(Exception? exception = null)
    {
        if (_below is not null)
        {
            _reader.Complete();
            _below.Complete();
        }
    }

    private ReadResult Check(ReadResult result)
    {
        _lent = result.Buffer;
        _pacer.Count(_consumed + _lent.Length - Total);
        Total = _consumed + _lent.Length;
        HasEnded = result.IsCompleted;
        if (FindFault() is { } refusal)
        {
            AdvanceTo(_lent.Start);
            throw refusal;
        }

        return result;
    }

    private RequestDecodingException? FindFault()
    {
        if (_mustNotBeGzip && _consumed == 0 && new SequenceReader<byte>(_lent).IsNext(GzipFirstByte))
        {
            return Refusals.BadData(RequestCoding.Deflate.Name, DeflateError.InvalidHeader, 0, "It starts like gzip. If it is, send Content-Encoding: gzip.");
        }

        if (_coding is null)
        {
            return null;
        }

        if (Total > _limits.Size)
        {
            return Refusals.OverSize(_coding.Name, _limits.Size);
        }

        if (_above?._coding is { } inner && Total > StackedCodings.MaxBetweenDecoders(Wire.Total, Top.Total))
        {
            return Refusals.OverWork(inner.Name);
        }

        return _limits.Ratio is { } ratio && Total > RatioAppliesFrom && Total > ratio * Wire.Total ? Refusals.OverRatio(_coding.Name, ratio) : null;
    }

    private RequestDecodingException? Translate(IOException exception) => exception switch
    {
        RequestDecodingException => null,
        BadHttpRequestException { StatusCode: StatusCodes.Status413PayloadTooLarge } tooLarge => Refusals.OverServerLimit(tooLarge),
        DeflateException { Error: DeflateError.OutputLimitExceeded } fault when _coding is not null => Refusals.OverSize(_coding.Name, _limits.Size, fault),
        DeflateException { Error: DeflateError.UnknownDictionary } fault when _coding?.Alternatives is { } others => Refusals.UnknownDictionary(others, fault),
        DeflateException fault when _coding is not null => Refusals.BadData(_coding.Name, fault),
        _ => null,
    };
}
