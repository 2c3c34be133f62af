using System.Diagnostics;

namespace Deflate.Middleware.Responses;

/// <summary>Says when a flush is due, and calls back for one that was put off. Its owner's lock guards it.</summary>
internal struct FlushTimer(TimeSpan delay)
{
    // An app that has not awaited anything yet is far more often slow (compiling, paused for a collection) than blocked,
    // so it gets this many times longer before its response loses the chance to go out in one piece.
    private const int PatienceWithRunningApp = 5;

    private ITimer? _timer;
    private long _lastFlush;
    private bool _appHasWaited;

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
            var wait = _appHasWaited || _lastFlush != 0 ? delay : delay * PatienceWithRunningApp;
            _timer?.Change(wait, Timeout.InfiniteTimeSpan);

            // Always the real clock: under an app's fake one, a flush would never arrive.
            _timer ??= TimeProvider.System.CreateTimer(callback, state, wait, Timeout.InfiniteTimeSpan);
        }
    }

    public void OnAppWaiting()
    {
        _appHasWaited = true;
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
