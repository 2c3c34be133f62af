using System.Buffers;
using Deflate.Middleware.Diagnostics;
using Deflate.Middleware.Load;
using Deflate.Middleware.Negotiation;
using Deflate.Shared;

namespace Deflate.Middleware.Repeats;

/// <summary>Compresses popular bodies again, as small as they will go, on one background thread that rests most of the time.</summary>
internal sealed class Improver(BodyStore store, SpareWork pace, Telemetry telemetry)
{
    // The encoders work a block at a time, and a slice this small never holds more than one. That is about 25 ms of work at
    // level 12, and ten times that for Brotli.
    private const int Slice = 32 * 1024;

    private readonly Lock _gate = new();

    private bool _isRunning;
    private volatile bool _isStopped;

    public void Add(RememberedBody body, Improvement improvements)
    {
        if (improvements == Improvement.None)
        {
            return;
        }

        store.AddEarned(body, improvements);
        lock (_gate)
        {
            if (!_isRunning && !_isStopped)
            {
                // A thread of its own, not the pool's, and one that shutdown does not wait for.
                using var outsideTheRequest = ExecutionContext.SuppressFlow();
                _ = Task.Factory.StartNew(Run, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
                _isRunning = true;
            }
        }
    }

    public void Stop() => _isStopped = true;

    private void Run()
    {
        while (Next() is var (body, improvements))
        {
            if (improvements.HasFlag(Improvement.HighestLevel))
            {
                Work(RaiseLevel, body);
            }

            if (improvements.HasFlag(Improvement.Brotli))
            {
                Work(AddBrotli, body);
            }
        }
    }

    private (RememberedBody, Improvement)? Next()
    {
        lock (_gate)
        {
            var next = _isStopped ? null : store.TakeEarned(Environment.TickCount64);
            _isRunning = next is not null;
            return next;
        }
    }

    private void Work(Action<RememberedBody> improve, RememberedBody body)
    {
        pace.Begin();
        try
        {
            improve(body);
        }
        catch (Exception exception)
        {
            // Under a tight heap limit the encoder may not fit, and a platform may lack Brotli's native library.
            telemetry.NotImproved(exception);
        }

        Thread.Sleep(pace.End());
    }

    private void RaiseLevel(RememberedBody body)
    {
        var before = body.Compressed.Bytes.Length;
        var output = new ArrayBufferWriter<byte>(before);
        using var encoder = body.Key.Coding.CreateEncoder(output, Levels.Max);
        if (!TryFeed(body, encoder.Write))
        {
            return;
        }

        encoder.Finish();
        var isWanted = output.WrittenCount < before && !_isStopped;
        if (isWanted && store.TryReplace(body, new(output.WrittenSpan.ToArray(), body.Key.Coding.At(Levels.Max)), Environment.TickCount64))
        {
            telemetry.Improved(before, output.WrittenCount, body.Key.Coding.Name, Levels.Max);
        }
    }

    private void AddBrotli(RememberedBody body)
    {
        var before = body.Compressed.Bytes.Length;
        var output = new ArrayBufferWriter<byte>(before);
        var quality = BrotliCopy.QualityFor(body.Plain.Length, CpuLimit.Current);
        using var encoder = new BrotliCopy(output, quality, body.Plain.Length);
        if (!TryFeed(body, slice => encoder.Write(slice, isLast: false)))
        {
            return;
        }

        encoder.Write([], isLast: true);
        var isWanted = output.WrittenCount < before && !_isStopped;
        if (isWanted && store.TryAddBrotli(body, new(output.WrittenSpan.ToArray(), CodingLevel.Brotli(quality)), Environment.TickCount64))
        {
            telemetry.Improved(before, output.WrittenCount, CodingLevel.BrotliName, quality);
        }
    }

    /// <summary>Writes the body in slices, resting between them. Returns false if the result is no longer wanted.</summary>
    private bool TryFeed(RememberedBody body, Action<ReadOnlySpan<byte>> write)
    {
        for (var start = 0; start < body.Plain.Length; start += Slice)
        {
            if (pace.IsRestDue)
            {
                Thread.Sleep(pace.End());
                pace.Begin();
            }

            if (_isStopped || body.IsForgotten)
            {
                return false;
            }

            write(body.Plain.AsSpan(start, Math.Min(Slice, body.Plain.Length - start)));
        }

        return true;
    }
}
