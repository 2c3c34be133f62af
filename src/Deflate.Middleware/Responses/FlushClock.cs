using System.Diagnostics;
using Microsoft.Extensions.ObjectPool;

namespace Deflate.Middleware.Responses;

/// <summary>Says when a flush is due and when a stream has gone idle, and calls its owner for either. The owner's lock guards it.</summary>
/// <remarks>Clocks are pooled with their timers. A call that was meant for an earlier owner finds nothing due, and does no harm.</remarks>
internal sealed class FlushClock
{
    // The first flush ends a response's chance to go out in one piece, and an app that is late to return is more often
    // slow (compiling, paused for a collection) than waiting. So it gets this many delays, unless it is seen to wait.
    private const int FirstFlushPatience = 5;

    // Taking the encoder up again costs about 30 microseconds, so a stream that writes more often than this keeps it.
    private static readonly long IdleTicks = Ticks(TimeSpan.FromSeconds(1));

    // When a crowd of streams opens or wakes at once, waiting a second would have them all hold an encoder together.
    private static readonly long CrowdedIdleTicks = Ticks(TimeSpan.FromMilliseconds(10));

    private static readonly DefaultObjectPool<FlushClock> Pool = new(new DefaultPooledObjectPolicy<FlushClock>(), maximumRetained: 256);

    private readonly ITimer _timer;
    private volatile IOwner? _owner;
    private long _delay;

    // Timestamps, or 0 for none.
    private long _flushAt;
    private long _idleAt;
    private long _timerAt;
    private long _lastFlush;
    private long _awakeSince;

    public FlushClock()
    {
        // Without the request's context, no logger or listener can reach the HttpContext from the timer's thread.
        // And always the real clock: under an app's fake one, a flush would never arrive.
        using (ExecutionContext.SuppressFlow())
        {
            _timer = TimeProvider.System.CreateTimer(_ => _owner?.OnTimer(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        }
    }

    internal interface IOwner
    {
        void OnTimer();
    }

    /// <summary>Whether the app has flushed something that the client cannot decode yet.</summary>
    public bool IsPending => _flushAt != 0;

    public bool IsOverdue => IsPending && Stopwatch.GetTimestamp() >= _flushAt;

    public static FlushClock Rent(TimeSpan delay, IOwner owner)
    {
        var clock = Pool.Get();
        (clock._delay, clock._owner) = (Ticks(delay), owner);
        return clock;
    }

    /// <summary>Puts a flush off, unless it is due. After a pause it is, so a paced stream is not delayed at all.</summary>
    public bool TryPostpone()
    {
        var now = Stopwatch.GetTimestamp();
        var followsPause = _lastFlush != 0 && now - _lastFlush >= _delay;
        if (!IsPending && !followsPause)
        {
            _flushAt = now + (_lastFlush == 0 ? _delay * FirstFlushPatience : _delay);
        }

        return now < _flushAt;
    }

    public void OnAppWaiting()
    {
        _flushAt = Math.Min(_flushAt, Stopwatch.GetTimestamp() + _delay);
        Arm();
    }

    /// <summary>Notes a flush that has gone out. Returns true if the stream counts as idle at once.</summary>
    public bool OnFlushed(bool isCrowded)
    {
        var now = Stopwatch.GetTimestamp();
        var wakes = _lastFlush == 0 || now - _lastFlush >= IdleTicks;
        (_flushAt, _lastFlush, _awakeSince) = (0, now, wakes ? now : _awakeSince);
        var patience = isCrowded && now - _awakeSince < IdleTicks ? CrowdedIdleTicks : IdleTicks;
        _idleAt = isCrowded && wakes ? 0 : now + patience;
        return _idleAt == 0;
    }

    /// <summary>Notes that the timer has fired. <see cref="Arm"/> sets it again.</summary>
    public void OnFired() => _timerAt = 0;

    /// <summary>Returns true, once, when a stream has gone idle.</summary>
    public bool TakeIdle()
    {
        var isIdle = !IsPending && _idleAt != 0 && Stopwatch.GetTimestamp() >= _idleAt;
        _idleAt = isIdle ? 0 : _idleAt;
        return isIdle;
    }

    /// <summary>Sets the timer for what comes next, unless it will fire sooner anyway.</summary>
    public void Arm()
    {
        var next = IsPending ? _flushAt : _idleAt;
        if (next != 0 && (_timerAt == 0 || next < _timerAt))
        {
            _timerAt = next;
            var milliseconds = Stopwatch.GetElapsedTime(Stopwatch.GetTimestamp(), next).TotalMilliseconds;
            _timer.Change(TimeSpan.FromMilliseconds(Math.Ceiling(Math.Max(milliseconds, 0))), Timeout.InfiniteTimeSpan);
        }
    }

    public void Return()
    {
        _timer.Change(Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        (_owner, _flushAt, _idleAt, _timerAt, _lastFlush) = (null, 0, 0, 0, 0);
        Pool.Return(this);
    }

    private static long Ticks(TimeSpan time) => (long)(time.TotalSeconds * Stopwatch.Frequency);
}
