using Deflate.Middleware.Diagnostics;
using Deflate.Middleware.Encoders;
using Deflate.Middleware.Policy;
using Deflate.Middleware.Repeats;

namespace Deflate.Middleware.Responses;

/// <summary>Sends a body before its end is known. It encodes a slice, then waits for the client, and gives the encoder back while it waits.</summary>
internal sealed class StreamSink : IDisposable
{
    private readonly Outlet _outlet;
    private readonly ResponsePlan _plan;
    private readonly Recall? _recall;
    private readonly ResponseSettings _settings;
    private readonly BodyBuffer _output;
    private readonly SliceEncoder _encoder;

    // Null for a stream that stays plain.
    private readonly int? _level;

    private long _bytesFlushed;
    private bool _isDisposed;

    /// <summary>Settles the plan, as compressed unless there is a reason to <paramref name="skip"/> that.</summary>
    public StreamSink(Outlet outlet, ResponsePlan plan, Recall? recall, ResponseSettings settings, SkipReason? skip)
    {
        (_outlet, _plan, _recall, _settings, _output) = (outlet, plan, recall, settings, new(settings.Pool));
        if (skip is null)
        {
            _level = plan.CurrentLevel;
            _encoder = new(plan.Coding!.CreateEncoder(_output, _level.Value), outlet.Head.HasStrongTag);
            settings.CountStreams(+1);
            settings.Policy.Telemetry.StreamOpened(Telemetry.Response);
            plan.SendCompressed(_level.Value, length: null);
        }
        else
        {
            _encoder = new(new PlainEncoder(_output), mustRepeatExactly: false);
            plan.SendPlain(skip);
        }

        outlet.Head.Apply(plan);
    }

    // After a sync marker this begins a block of a reserved kind, in DEFLATE, Brotli and zstd alike.
    private static ReadOnlySpan<byte> InvalidBlock => [0x0E, 0, 0, 0, 0, 0, 0, 0];

    public async Task WriteAsync(BodyCall call, ReadOnlyMemory<byte> data, Boundary boundary, CancellationToken cancellationToken)
    {
        for (data = _encoder.Write(data); !data.IsEmpty && !_outlet.IsBroken; data = _encoder.Write(data))
        {
            _encoder.EndSlice();
            await SendAsync(call, cancellationToken);
        }

        if (boundary == Boundary.None || _outlet.IsBroken)
        {
            return;
        }

        if (boundary == Boundary.End)
        {
            Finish();
            await _outlet.HandOverAsync(call, _output, cancellationToken);
            return;
        }

        Flush();
        if (boundary == Boundary.Cut && _level is not null)
        {
            _output.Append(InvalidBlock);
        }

        await SendAsync(call, cancellationToken);
    }

    public void Rest() => _encoder.Suspend();

    /// <summary>Gives the encoder and the memory back, finished or not.</summary>
    public void Dispose()
    {
        _output.Release();
        CloseEncoder();
    }

    private Task SendAsync(BodyCall call, CancellationToken cancellationToken)
    {
        var delivery = _outlet.HandOverAsync(call, _output, cancellationToken);

        // Without a timer nothing says that a stream has gone idle, so in a crowd it keeps no encoder between calls.
        var mayGoIdleUnseen = !_outlet.IsHeld && _settings.IsCrowded;
        if (!delivery.IsCompleted || mayGoIdleUnseen)
        {
            Rest();
        }

        return delivery;
    }

    private void Flush()
    {
        if (_encoder.BytesIn > _bytesFlushed && _plan.Coding!.SupportsFlush)
        {
            _encoder.Flush();
            _bytesFlushed = _encoder.BytesIn;
        }
    }

    private void Finish()
    {
        _encoder.Finish();
        if (_level is not null)
        {
            _recall?.OnStreamed(_encoder.BytesIn, _encoder.Fingerprint);
        }

        CloseEncoder();
    }

    private void CloseEncoder()
    {
        if (_isDisposed || _level is not { } level)
        {
            return;
        }

        _isDisposed = true;
        var (coding, telemetry) = (_plan.Coding!.At(level), _settings.Policy.Telemetry);
        _settings.CountStreams(-1);
        telemetry.Compressed(_plan.Path, coding.Name, coding.Level, _encoder.BytesIn, _encoder.BytesOut, _encoder.Ticks);
        telemetry.StreamClosed(Telemetry.Response);
        _encoder.Dispose();
    }
}
