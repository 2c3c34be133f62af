using System.Diagnostics;

namespace Deflate.Middleware.Load;

/// <summary>Keeps the account of the one background thread: how long it has worked, and how long it must rest for that.</summary>
/// <param name="readClocks">Reads the time, and the CPU time of the process.</param>
/// <param name="readShare">Reads the share of one processor that the thread may use, which follows the CPU limit.</param>
internal sealed class SpareWork(Func<(TimeSpan Wall, TimeSpan Cpu)> readClocks, Func<double> readShare)
{
    // Of one processor, or of the container's limit if that is less.
    private const double DefaultShare = 0.1;

    // Windows counts CPU time in ticks of this length, so a short stretch of work may not show in it.
    private static readonly TimeSpan CpuTick = TimeSpan.FromMilliseconds(16);

    // Time without work counts as rest for later work, up to this much: three seconds of work at the default share. A site
    // with few visitors thus finishes a large file while one of them is there.
    private static readonly TimeSpan MaxSavings = TimeSpan.FromSeconds(27);

    private readonly Lock _gate = new();

    private (TimeSpan Wall, TimeSpan Cpu)? _begunAt;
    private TimeSpan _finished;

    // It starts full, since every file is new after a deployment.
    private TimeSpan _savings = MaxSavings;
    private TimeSpan _restEndsAt = readClocks().Wall;

    public SpareWork()
        : this(() => (Stopwatch.GetElapsedTime(0), Environment.CpuUsage.TotalTime), () => DefaultShare * Math.Min(CpuLimit.Current, 1))
    {
    }

    public SpareWork(Func<(TimeSpan Wall, TimeSpan Cpu)> readClocks, double share)
        : this(readClocks, () => share)
    {
    }

    /// <summary>All the work so far, the present stretch included. It is too much where the thread had to wait for a processor.</summary>
    public TimeSpan Total
    {
        get
        {
            lock (_gate)
            {
                return _finished + Stretch();
            }
        }
    }

    public void Begin()
    {
        lock (_gate)
        {
            _begunAt = readClocks();
            _savings = Min(_savings + (_begunAt.Value.Wall - _restEndsAt), MaxSavings);
        }
    }

    /// <summary>Ends a stretch of work, and returns how long to rest.</summary>
    public TimeSpan End(bool mayUseSavings = false)
    {
        TimeSpan worked;
        lock (_gate)
        {
            worked = Stretch();
            _finished += worked;
            _begunAt = null;
        }

        var rest = RestFor(worked);
        if (mayUseSavings && _savings > TimeSpan.Zero)
        {
            var used = Min(rest, _savings);
            _savings -= used;
            rest -= used;
        }

        _restEndsAt = readClocks().Wall + rest;
        return rest;
    }

    private static TimeSpan Min(TimeSpan one, TimeSpan other) => one < other ? one : other;

    private TimeSpan RestFor(TimeSpan worked) => TimeSpan.FromMilliseconds(Math.Ceiling(worked.TotalMilliseconds * ((1 / readShare()) - 1)));

    /// <summary>
    /// .NET gives no CPU time for one thread, but both clocks bound it. The wall clock leaves out what other threads did
    /// meanwhile. The CPU clock leaves out the time for which a serverless host froze the process.
    /// </summary>
    private TimeSpan Stretch()
    {
        if (_begunAt is not { } begun)
        {
            return TimeSpan.Zero;
        }

        var now = readClocks();
        return Min(now.Wall - begun.Wall, now.Cpu - begun.Cpu + CpuTick);
    }
}
