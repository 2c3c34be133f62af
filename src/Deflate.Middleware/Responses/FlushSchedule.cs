using System.Diagnostics;

namespace Deflate.Middleware.Responses;

/// <summary>Says when a flush is due, and when a stream has gone idle. Times are <see cref="Stopwatch"/> timestamps, or 0 for none.</summary>
internal struct FlushSchedule(TimeSpan delay)
{
    // The first flush ends a response's chance to go out in one piece, and an app that is late to return is more often
    // slow (compiling, paused for a collection) than waiting. So it gets this many delays, unless it is seen to wait.
    private const int FirstFlushPatience = 5;

    // Taking the encoder up again costs about 30 microseconds, so a stream that writes more often than this keeps it.
    private static readonly long IdleTicks = Ticks(TimeSpan.FromSeconds(1));

    // When a crowd of streams opens or wakes at once, waiting a second would have them all hold an encoder together.
    private static readonly long CrowdedIdleTicks = Ticks(TimeSpan.FromMilliseconds(10));

    private readonly long _delay = Ticks(delay);
    private long _flushAt;
    private long _idleAt;
    private long _lastFlush;
    private long _awakeSince;

    /// <summary>Whether the app has flushed something that the client cannot decode yet.</summary>
    public readonly bool IsPending => _flushAt != 0;

    /// <summary>When the pending flush is due, or else when the stream will count as idle.</summary>
    public readonly long Next => IsPending ? _flushAt : _idleAt;

    /// <summary>Puts a flush off, unless it is due. After a pause it is, so a paced stream is not delayed at all.</summary>
    public bool TryPostpone(long now)
    {
        var followsPause = _lastFlush != 0 && now - _lastFlush >= _delay;
        if (!IsPending && !followsPause)
        {
            _flushAt = now + (_lastFlush == 0 ? _delay * FirstFlushPatience : _delay);
        }

        return now < _flushAt;
    }

    public void OnAppWaiting(long now) => _flushAt = Math.Min(_flushAt, now + _delay);

    public void OnFlushed(long now, bool isCrowded)
    {
        if (_lastFlush == 0 || now - _lastFlush >= IdleTicks)
        {
            _awakeSince = now;
        }

        _flushAt = 0;
        _lastFlush = now;
        _idleAt = now + IdleTicks;
        if (isCrowded && now - _awakeSince < IdleTicks)
        {
            _idleAt = _awakeSince == now ? now : now + CrowdedIdleTicks;
        }
    }

    /// <summary>Returns true, once, when a stream has gone idle.</summary>
    public bool TryTakeIdle(long now)
    {
        if (IsPending || _idleAt == 0 || now < _idleAt)
        {
            return false;
        }

        _idleAt = 0;
        return true;
    }

    private static long Ticks(TimeSpan time) => (long)(time.TotalSeconds * Stopwatch.Frequency);
}
