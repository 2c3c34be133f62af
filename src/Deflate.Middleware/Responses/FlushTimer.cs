using System.Diagnostics;

namespace Deflate.Middleware.Responses;

/// <summary>Says when a flush is due, and calls back for one that was put off. Its owner's lock guards it.</summary>
internal struct FlushTimer(TimeSpan delay)
{
    // The first flush ends a response's chance to go out in one piece, and an app that is late to return is more often
    // slow (compiling, paused for a collection) than waiting. So it gets this many delays, unless it is seen to wait.
    private const int FirstFlushPatience = 5;

    private ITimer? _timer;
    private long _lastFlush;

    /// <summary>Whether the app has flushed something that the client cannot decode yet.</summary>
    public bool IsPending { get; private set; }

    public bool IsUnbuffered { get; set; } = delay == TimeSpan.Zero;

    /// <summary>Whether a flush goes out at once. After a pause it does, so a paced stream is not delayed at all.</summary>
    public readonly bool IsDue => IsUnbuffered || (!IsPending && _lastFlush != 0 && Stopwatch.GetElapsedTime(_lastFlush) >= delay);

    public void Schedule(TimerCallback callback, object state)
    {
        if (!IsPending)
        {
            IsPending = true;
            var wait = _lastFlush == 0 ? delay * FirstFlushPatience : delay;
            _timer?.Change(wait, Timeout.InfiniteTimeSpan);

            // Always the real clock: under an app's fake one, a flush would never arrive.
            _timer ??= TimeProvider.System.CreateTimer(callback, state, wait, Timeout.InfiniteTimeSpan);
        }
    }

    public readonly void OnAppWaiting()
    {
        if (IsPending)
        {
            _timer?.Change(delay, Timeout.InfiniteTimeSpan);
        }
    }

    public void OnFlushed() => (IsPending, _lastFlush) = (false, Stopwatch.GetTimestamp());

    public void Stop()
    {
        IsPending = false;
        _timer?.Dispose();
        _timer = null;
    }
}
