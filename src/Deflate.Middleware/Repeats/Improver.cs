using System.Buffers;
using System.Diagnostics;
using Deflate.Middleware.Diagnostics;
using Deflate.Shared;

namespace Deflate.Middleware.Repeats;

/// <summary>Compresses popular bodies again at the highest level, on one background thread that rests most of the time.</summary>
/// <param name="store">Holds the bodies.</param>
/// <param name="share">The share of one processor that it may use.</param>
/// <param name="telemetry">Takes the log lines.</param>
internal sealed class Improver(BodyStore store, double share, Telemetry telemetry)
{
    // The encoder parses a window at a time, about 25 ms of work, and a slice this small never holds more than one.
    private const int Slice = 32 * 1024;

    private readonly Lock _gate = new();

    private bool _isRunning;
    private volatile bool _isStopped;

    public void Add(RememberedBody body)
    {
        store.AddEarned(body);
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
        var pace = new Pace(share);
        while (Next() is { } body)
        {
            try
            {
                Improve(body, ref pace);
            }
            catch (Exception exception)
            {
                // Under a tight heap limit the encoder may not fit.
                telemetry.NotImproved(exception);
            }

            pace.Rest(settle: true);
        }
    }

    private RememberedBody? Next()
    {
        lock (_gate)
        {
            var body = _isStopped ? null : store.TakeEarned(Environment.TickCount64);
            _isRunning = body is not null;
            return body;
        }
    }

    private void Improve(RememberedBody body, ref Pace pace)
    {
        var before = body.Compressed.Bytes.Length;
        var output = new ArrayBufferWriter<byte>(before);
        using var encoder = body.Key.Coding.CreateEncoder(output, Levels.Max);
        for (var start = 0; start < body.Plain.Length; start += Slice)
        {
            pace.Rest(settle: false);
            if (_isStopped || body.Index < 0)
            {
                return;
            }

            encoder.Write(body.Plain.AsSpan(start, Math.Min(Slice, body.Plain.Length - start)));
        }

        encoder.Finish();
        if (output.WrittenCount < before && !_isStopped)
        {
            store.Replace(body, new(output.WrittenSpan.ToArray(), Levels.Max));
            telemetry.Improved(before, output.WrittenCount);
        }
    }

    /// <summary>Sleeps off the time worked. It goes by the clock, so on a crowded machine it rests more, never less.</summary>
    private struct Pace(double share)
    {
        private long _workingSince = Stopwatch.GetTimestamp();

        /// <summary>A debt too short for a sleep to be exact is carried on, unless it is to be settled.</summary>
        public void Rest(bool settle)
        {
            var owed = Stopwatch.GetElapsedTime(_workingSince).TotalMilliseconds * ((1 / share) - 1);
            if (settle || owed >= 10)
            {
                Thread.Sleep((int)Math.Ceiling(owed));
                _workingSince = Stopwatch.GetTimestamp();
            }
        }
    }
}
