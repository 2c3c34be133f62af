using System.Diagnostics;
using Deflate.Middleware.Diagnostics;
using Deflate.Middleware.Encoders;
using Deflate.Middleware.Policy;
using Deflate.Middleware.Repeats;
using Deflate.Middleware.Servers;

namespace Deflate.Middleware.Responses;

/// <summary>
/// Holds a body to its end, so that it goes out in one piece with its length, or comes from memory. A flush, or more
/// bytes than it may hold, turn it into a <see cref="StreamSink"/>.
/// </summary>
/// <remarks>It holds first the bytes that equal the start of a remembered body, which take no memory, then those in its buffer.</remarks>
internal sealed class WholeSink(Outlet outlet, ResponsePlan plan, ResponseSettings settings, Recall? recall, MissReason? ruledOut) : IDisposable
{
    private readonly BodyBuffer _buffer = new(settings.Pool);
    private StreamSink? _stream;

    public Outlet Outlet => outlet;

    public ResponseSettings Settings => settings;

    public ResponsePlan Plan => plan;

    public Recall? Recall => recall;

    /// <summary>Once the app has returned, only middleware before us is left to run, which seldom writes.</summary>
    public bool AppHasReturned { get; set; }

    /// <summary>A proxy flushes all that it forwards. But a public response with a length is a document, which no client reads as it comes.</summary>
    private bool IgnoresFlushes => plan is { IsMarkedPublic: true, DeclaredLength: not null } && recall is not null && outlet.IsHeld;

    private ReadOnlyMemory<byte> Followed => recall?.Followed ?? default;

    private long Length => (long)Followed.Length + _buffer.Length;

    /// <summary>Takes one piece of the body, which the app gave in <paramref name="call"/>. The task includes any wait for the client.</summary>
    public Task WriteAsync(BodyCall call, ReadOnlyMemory<byte> data, Boundary boundary, CancellationToken cancellationToken)
    {
        if (_stream is not null)
        {
            return _stream.WriteAsync(call, data, boundary, cancellationToken);
        }

        if (recall is not null && recall.TryFollow(data.Span))
        {
            data = default;
        }

        var mayWait = boundary == Boundary.None || (boundary == Boundary.Flush && IgnoresFlushes);
        if (mayWait && TryMakeRoom(data.Length))
        {
            _buffer.Append(data.Span);
            return Task.CompletedTask;
        }

        if (boundary == Boundary.End && !outlet.Head.IsCommitted && TryMakeRoom(data.Length))
        {
            return SendWholeAsync(call, data, cancellationToken);
        }

        return BecomeStreamAsync(call, data, boundary, cancellationToken);
    }

    /// <summary>Gives back the encoder of a stream that has gone idle.</summary>
    public void Rest() => _stream?.Rest();

    public void Dispose()
    {
        _buffer.Release();
        recall?.Release();
        _stream?.Dispose();
    }

    private bool TryMakeRoom(int bytes)
    {
        var length = Length + bytes;
        if (length <= settings.BufferSize || outlet.Kind == OutletKind.Buffer)
        {
            return true;
        }

        return recall is not null && (recall.IsFollowing || recall.TryHoldLarge(length));
    }

    private async Task SendWholeAsync(BodyCall call, ReadOnlyMemory<byte> last, CancellationToken cancellationToken)
    {
        var remembered = Settle(last);
        outlet.Head.Apply(plan);
        if (remembered is null)
        {
            recall?.KeepOnly(_buffer.Capacity);
            await outlet.HandOverAsync(call, _buffer, cancellationToken);
        }
        else
        {
            await outlet.DeliverAsync(call, remembered, cancellationToken);
        }

        Dispose();
    }

    /// <summary>Settles the plan. Returns the remembered bytes to send, or leaves those to send in the buffer.</summary>
    private byte[]? Settle(ReadOnlyMemory<byte> last)
    {
        var length = Length + last.Length;
        if (plan.IsHead && (length == 0 || length < plan.DeclaredLength))
        {
            plan.SendWithoutBody(recall?.Likely);
            _buffer.Release();
            return null;
        }

        if (recall?.Answer() is { } remembered)
        {
            return remembered;
        }

        using var joined = Join(last);
        if (length < plan.MinimumSize)
        {
            plan.SendPlain(SkipReason.TooSmall, length);
            _buffer.Append(joined.Data.Span);
        }
        else
        {
            Compress(joined.Data);
        }

        return null;
    }

    /// <summary>Empties the buffer, and returns the whole body in one piece. It is copied only if it is in several.</summary>
    private Lease Join(ReadOnlyMemory<byte> last)
    {
        if (Length == 0)
        {
            return new(last, rented: null, settings.Pool);
        }

        if (!Followed.IsEmpty)
        {
            using var rest = _buffer.Detach();
            _buffer.Append(Followed.Span);
            _buffer.Append(rest.Data.Span);
        }

        _buffer.Append(last.Span);
        return _buffer.Detach();
    }

    private void Compress(ReadOnlyMemory<byte> body)
    {
        var (coding, level, start) = (plan.Coding!, plan.CurrentLevel, Stopwatch.GetTimestamp());
        var fingerprint = body.Length <= SliceEncoder.FirstSlice ? coding.Compress(body.Span, _buffer, level) : CompressInSlices(body, level);
        var ticks = Stopwatch.GetTimestamp() - start;
        if (_buffer.Length < body.Length)
        {
            ReportRuledOut();
            recall?.OnWhole(body.Span, _buffer.Data.Span, level, fingerprint);
            plan.SendCompressed(level, _buffer.Length);
            settings.Policy.Telemetry.Compressed(plan.Path, coding.Name, coding.At(level).Level, body.Length, _buffer.Length, ticks);
        }
        else
        {
            plan.SendPlain(SkipReason.NotSmaller, body.Length);
            _buffer.Release();
            _buffer.Append(body.Span);
        }
    }

    /// <summary>Gives a long body the bytes that it has when it is streamed, since it has the same ETag.</summary>
    private ulong CompressInSlices(ReadOnlyMemory<byte> body, int level)
    {
        using var encoder = new SliceEncoder(plan.Coding!.CreateEncoder(_buffer, level), outlet.Head.HasStrongTag);
        for (body = encoder.Write(body); !body.IsEmpty; body = encoder.Write(body))
        {
            encoder.EndSlice();
        }

        encoder.Finish();
        return encoder.Fingerprint;
    }

    private async Task BecomeStreamAsync(BodyCall call, ReadOnlyMemory<byte> data, Boundary boundary, CancellationToken cancellationToken)
    {
        var skip = ReasonToStayPlain(data.Length);
        _stream = new(outlet, plan, recall, settings, skip);
        if (skip is null)
        {
            ReportRuledOut();
            if (boundary == Boundary.Flush && !IgnoresFlushes)
            {
                recall?.ReportMiss(MissReason.Flushed);
            }
        }

        recall?.PinFollowed();
        await _stream.WriteAsync(call, Followed, Boundary.None, cancellationToken);
        await _stream.WriteAsync(call, _buffer.Data, Boundary.None, cancellationToken);
        _buffer.Release();
        recall?.Release();
        await _stream.WriteAsync(call, data, boundary, cancellationToken);
    }

    private void ReportRuledOut()
    {
        if (ruledOut is not null)
        {
            settings.Policy.Telemetry.Missed(ruledOut, plan.Path);
        }
    }

    private SkipReason? ReasonToStayPlain(int coming)
    {
        if (outlet.Head.IsCommitted)
        {
            // Something has written to the server behind our back, so the app's own headers have gone out.
            return SkipReason.Upgrade;
        }

        var looksWhole = outlet.IsHeld ? AppHasReturned : JsonValue.IsWhole(outlet.Head.ServerHeaders.ContentType, _buffer.Data.Span);
        if (looksWhole && Length + coming < plan.MinimumSize)
        {
            return SkipReason.TooSmall;
        }

        // Without a length the app may be waiting for the client to see each piece, which needs an encoder that can flush.
        return plan.Coding!.SupportsFlush || plan.DeclaredLength is not null ? null : SkipReason.CannotFlush;
    }
}
