using System.Diagnostics;
using Deflate.Middleware.Diagnostics;
using Deflate.Middleware.Encoders;
using Deflate.Middleware.Policy;

namespace Deflate.Middleware.Responses;

/// <summary>A body that goes out before its end is known. It encodes into <see cref="Output"/>, and does no I/O.</summary>
internal sealed class StreamedBody : IDisposable
{
    private readonly ResponsePlan _plan;
    private readonly Backlog _backlog;
    private readonly ResponseSettings _settings;
    private readonly int _level;

    // Null for a stream that stays plain.
    private IResponseEncoder? _encoder;
    private long _bytesIn;
    private long _bytesFlushed;
    private long _ticks;

    /// <summary>Settles the plan. <paramref name="skip"/> is a reason to stay plain that the caller knows of.</summary>
    public StreamedBody(ResponsePlan plan, Backlog backlog, ResponseSettings settings, SkipReason? skip)
    {
        (_plan, _backlog, _settings, _level, Output) = (plan, backlog, settings, plan.CurrentLevel, new(settings.Pool));

        // Without a length the app may be waiting for the client to see each piece, which needs an encoder that can flush.
        skip ??= plan.Coding!.SupportsFlush || plan.DeclaredLength is not null ? null : SkipReason.CannotFlush;
        if (skip is not null)
        {
            plan.SendPlain(skip);
            return;
        }

        _encoder = plan.Coding!.CreateEncoder(Output, _level);
        settings.CountStreams(+1);
        settings.Policy.Telemetry.StreamOpened(Telemetry.Response);
        plan.SendCompressed(_level, length: null);
    }

    /// <summary>What is ready to be sent. The sender releases it.</summary>
    public BodyBuffer Output { get; }

    /// <summary>Encodes the backlog, then <paramref name="data"/>, then <paramref name="boundary"/>. The caller clears the backlog.</summary>
    public void Encode(ReadOnlySpan<byte> data, Boundary boundary)
    {
        var start = Stopwatch.GetTimestamp();
        Write(_backlog.Followed.Span);
        Write(_backlog.Data.Span);
        Write(data);
        if (boundary == Boundary.End && _encoder is not null)
        {
            _encoder.Finish();
            _backlog.Recall?.OnStreamed(_bytesIn, _encoder.Fingerprint);
        }
        else if (boundary == Boundary.Flush && _bytesIn > _bytesFlushed && _plan.Coding!.SupportsFlush)
        {
            _encoder?.Flush();
            _bytesFlushed = _bytesIn;
        }

        _ticks += Stopwatch.GetTimestamp() - start;
    }

    /// <summary>Gives back what memory the encoder can spare after a flush.</summary>
    public void Suspend() => _encoder?.Suspend();

    /// <summary>Gives the encoder and the memory back, finished or not.</summary>
    public void Dispose()
    {
        Output.Release();
        using var encoder = _encoder;
        _encoder = null;
        if (encoder is not null)
        {
            var (coding, telemetry) = (_plan.Coding!, _settings.Policy.Telemetry);
            _settings.CountStreams(-1);
            telemetry.Compressed(_plan.Path, coding.Name, coding.TakesLevel ? _level : null, _bytesIn, encoder.BytesWritten, _ticks);
            telemetry.StreamClosed(Telemetry.Response);
        }
    }

    private void Write(ReadOnlySpan<byte> data)
    {
        _bytesIn += data.Length;
        if (_encoder is null)
        {
            Output.Append(data);
        }
        else if (!data.IsEmpty)
        {
            _encoder.Write(data);
        }
    }
}
