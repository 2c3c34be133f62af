using Deflate.Middleware.Diagnostics;
using Deflate.Middleware.Load;

namespace Deflate.Middleware.Repeats;

/// <summary>Compresses popular bodies again, as small as they will go, on one background thread that rests most of the time.</summary>
/// <remarks>
/// The thread lasts as long as the app. glibc keeps what Brotli frees in the arena of the thread that allocated it, so
/// a new thread for each spell of work would leave tens of megabytes in one arena after another.
/// </remarks>
internal sealed class Improver(BodyStore store, SpareWork pace, ILevelSource load, Telemetry telemetry)
{
    // How often a paused job is looked at, in case its body has been forgotten.
    private static readonly TimeSpan PausedCheck = TimeSpan.FromSeconds(10);

    private readonly JobQueue _jobs = new();
    private readonly object _gate = new();

    private bool _isRunning;
    private bool _isStopped;

    /// <summary>Takes on what a request for <paramref name="body"/> earns, unless an earlier one has.</summary>
    public void OnAsked(RememberedBody body, bool takesBrotli)
    {
        var earned = body.Claim(Payoff.Earned(body, takesBrotli));
        if (earned == Improvement.None)
        {
            return;
        }

        lock (_gate)
        {
            foreach (var kind in Enum.GetValues<Improvement>().Where(kind => (earned & kind) != 0))
            {
                _jobs.Add(body, kind);
            }

            Monitor.Pulse(_gate);
            if (!_isRunning)
            {
                // A thread of its own, not the pool's, and one that shutdown does not wait for.
                using var outsideTheRequest = ExecutionContext.SuppressFlow();
                _ = Task.Factory.StartNew(Run, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
                _isRunning = true;
            }
        }
    }

    public void Stop()
    {
        lock (_gate)
        {
            _isStopped = true;
            Monitor.Pulse(_gate);
        }
    }

    private void Run()
    {
        while (WaitForJob() is { } job)
        {
            pace.Begin();
            if (TryFinish(job))
            {
                lock (_gate)
                {
                    _jobs.End(job);
                }
            }

            // Under a limit of less than one processor, a burst would have the kernel pause the requests too.
            var hasCpuToSpare = load.Level == LevelGovernor.IdleLevel && CpuLimit.Current >= 1;
            Thread.Sleep(pace.End(mayUseSavings: hasCpuToSpare));
        }
    }

    /// <summary>Returns null when the thread is to end.</summary>
    private ImprovementJob? WaitForJob()
    {
        lock (_gate)
        {
            while (!_isStopped)
            {
                if (_jobs.Next(Environment.TickCount64) is { } job)
                {
                    return job;
                }

                Monitor.Wait(_gate, _jobs.IsEmpty ? Timeout.InfiniteTimeSpan : PausedCheck);
            }

            _jobs.Clear();
            return null;
        }
    }

    /// <summary>Does one slice of the job. Returns false if more is left.</summary>
    private bool TryFinish(ImprovementJob job)
    {
        try
        {
            if (job.Step() is not { } copy)
            {
                return false;
            }

            var before = job.Body.Compressed.Bytes.Length;
            if (store.TryImprove(job.Body, copy, Environment.TickCount64) && !_isStopped)
            {
                telemetry.Improved(before, copy.Bytes.Length, copy.Coding.Name, copy.Coding.Level);
            }
        }
        catch (Exception exception)
        {
            // Under a tight heap limit the encoder may not fit, and a platform may lack Brotli's native library.
            telemetry.NotImproved(exception);
        }

        return true;
    }
}
