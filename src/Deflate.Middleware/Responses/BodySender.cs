using System.Buffers;
using System.Diagnostics;
using System.IO.Pipelines;
using Deflate.Middleware.Diagnostics;
using Deflate.Middleware.Encoders;
using Deflate.Middleware.Negotiation;
using Deflate.Middleware.Policy;
using Deflate.Middleware.Repeats;

namespace Deflate.Middleware.Responses;

/// <summary>Turns a compressible body into bytes for the outlet, in one piece or as a stream. One caller at a time.</summary>
internal sealed class BodySender(ResponsePlan plan, Outlet outlet, Recall? recall, ResponseSettings settings)
{
    private IResponseEncoder? _encoder;
    private BodyBuffer? _whole;
    private int _level;
    private long _bytesIn;
    private long _ticks;

    public ResponsePlan Plan => plan;

    public Outlet Outlet => outlet;

    /// <summary>The server would drop a HEAD's bytes, except that over HTTP/2 Kestrel sends those it is given before the start.</summary>
    private bool DiscardsBody => plan.IsHead && outlet.IsServer;

    private ResponseCoding Coding => plan.Coding!;

    private Telemetry Telemetry => settings.Policy.Telemetry;

    /// <summary>Settles the plan for a body that is all there, and returns the bytes to send: compressed, if that is smaller.</summary>
    public ReadOnlyMemory<byte> PrepareWhole(Backlog backlog, ReadOnlyMemory<byte> last)
    {
        var length = backlog.Length + last.Length;
        if (plan.IsHead && (length == 0 || length < plan.DeclaredLength))
        {
            // The app left the body out, so the compressed length is unknown, and HEAD may omit it.
            plan.SendCompressed(recall?.LikelyLevel ?? plan.CurrentLevel, length: null);
            return default;
        }

        if (recall?.TakeHit() is { } hit)
        {
            plan.SendCompressed(hit.Level, hit.Bytes.Length);
            Telemetry.Repeated(plan.Path, Coding.Name, Shown(hit.Level), length, hit.Bytes.Length);
            return hit.Bytes;
        }

        var body = backlog.Join(last);
        if (length >= plan.MinimumSize && Compress(body.Span) is var compressed && compressed.Length < length)
        {
            plan.SendCompressed(_level, compressed.Length);
            Telemetry.Compressed(plan.Path, Coding.Name, Shown(_level), length, compressed.Length, _ticks);
            return compressed;
        }

        plan.SendPlain(length < plan.MinimumSize ? SkipReason.TooSmall : SkipReason.NotSmaller, length);
        return body;
    }

    /// <summary>Settles the plan for a body that goes out before its end is known.</summary>
    /// <param name="likelyLength">Its length, if more is unlikely to come.</param>
    public void BeginStream(long? likelyLength)
    {
        // Without a length the app may be waiting for the client to see each piece, which needs an encoder that can flush.
        if (likelyLength < plan.MinimumSize || !(Coding.SupportsFlush || plan.DeclaredLength is not null))
        {
            plan.SendPlain(likelyLength < plan.MinimumSize ? SkipReason.TooSmall : SkipReason.CannotFlush);
            return;
        }

        _level = plan.CurrentLevel;
        if (!DiscardsBody)
        {
            _encoder = Coding.CreateEncoder(outlet.Body.Writer, _level);
            settings.CountStreams(+1);
            Telemetry.StreamOpened(Telemetry.Response);
        }

        plan.SendCompressed(_level, length: null);
    }

    /// <summary>Adds to the stream in the outlet's buffers, with no I/O.</summary>
    public void Write(ReadOnlySpan<byte> data, Boundary boundary = Boundary.None)
    {
        if (_encoder is null)
        {
            if (!data.IsEmpty && !DiscardsBody)
            {
                outlet.Body.Writer.Write(data);
            }

            return;
        }

        var start = Stopwatch.GetTimestamp();
        if (!data.IsEmpty)
        {
            _encoder.Write(data);
            _bytesIn += data.Length;
        }

        if (boundary == Boundary.End)
        {
            _encoder.Finish();
            recall?.OnStreamed(_bytesIn, _encoder.Fingerprint);
        }
        else if (boundary == Boundary.Flush && _bytesIn > 0 && Coding.SupportsFlush)
        {
            _encoder.Flush();
        }

        _ticks += Stopwatch.GetTimestamp() - start;
    }

    /// <summary>Adds all that has waited to the stream.</summary>
    public void Drain(Backlog backlog)
    {
        if (backlog.Length > 0)
        {
            Write(backlog.Followed.Span);
            Write(backlog.Buffered.Span);
        }

        backlog.Clear();
    }

    /// <summary>Writes, and waits for the outlet to take the bytes.</summary>
    public ValueTask<FlushResult> SendAsync(ReadOnlyMemory<byte> data, Boundary boundary, CancellationToken cancellationToken)
    {
        if (_encoder is null && !data.IsEmpty && !DiscardsBody)
        {
            // In one call, the server sends the headers and the bytes together.
            return outlet.Body.Writer.WriteAsync(data, cancellationToken);
        }

        Write(data.Span, boundary);
        var onlyHeaders = boundary == Boundary.Flush && outlet.IgnoresEmptyFlush && outlet.Body.Writer.UnflushedBytes == 0;
        return outlet.ForwardAsync(onlyHeaders ? BodyCall.StreamFlush : BodyCall.WriterFlush, default, cancellationToken);
    }

    public void Suspend() => _encoder?.Suspend();

    /// <summary>Gives the encoder and the memory back, finished or not.</summary>
    public void Close()
    {
        _whole?.Release();
        using var encoder = _encoder;
        _encoder = null;
        if (encoder is not null)
        {
            settings.CountStreams(-1);
            Telemetry.Compressed(plan.Path, Coding.Name, Shown(_level), _bytesIn, encoder.BytesWritten, _ticks);
            Telemetry.StreamClosed(Telemetry.Response);
        }
    }

    private int? Shown(int level) => Coding.TakesLevel ? level : null;

    private ReadOnlyMemory<byte> Compress(ReadOnlySpan<byte> body)
    {
        (_whole, _level) = (new BodyBuffer(settings.Pool), plan.CurrentLevel);
        var start = Stopwatch.GetTimestamp();
        var fingerprint = Coding.Compress(body, _whole, _level);
        _ticks = Stopwatch.GetTimestamp() - start;
        if (recall?.OnWhole(body, _whole.Data.Span, _level, fingerprint) is true)
        {
            Telemetry.Remembered(plan.Path, settings.Memory.Store.Size);
        }

        return _whole.Data;
    }
}
