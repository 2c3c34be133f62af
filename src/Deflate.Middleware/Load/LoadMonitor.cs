using System.Diagnostics;
using System.Runtime;
using Deflate.Middleware.Diagnostics;

namespace Deflate.Middleware.Load;

/// <summary>Samples the CPU use of the process and of the machine, for the level that follows the load.</summary>
internal sealed class LoadMonitor(SpareWork spareWork, Telemetry telemetry) : ILevelSource, IDisposable
{
    // Longer than the 100 ms in which a container's quota is dealt out, so that a burst and its throttling even out.
    private const int IntervalMilliseconds = 200;

    private readonly LevelGovernor _governor = new();
    private readonly Lock _gate = new();

    private Timer? _timer;
    private MachineLoad? _machine;
    private long _overdueAt = long.MaxValue;
    private int _loggedLevel = LevelGovernor.IdleLevel;
    private long _sampledAt;
    private TimeSpan _cpuTime;
    private TimeSpan _excusedTime;

    public int Level
    {
        get
        {
            // A starved thread pool runs its timers late, just when the sample matters.
            if (Environment.TickCount64 >= Volatile.Read(ref _overdueAt))
            {
                Sample();
            }

            // Logged by a request, so that the timer runs none of the app's code.
            var level = _governor.Level;
            if (level != _loggedLevel && Interlocked.Exchange(ref _loggedLevel, level) != level)
            {
                telemetry.LevelChanged((int)(_governor.Load * 100), (int)(_governor.MachineLoad * 100), level);
            }

            return level;
        }
    }

    /// <summary>Time that is no sign of load. Compiling would make every app that has just started look busy.</summary>
    private TimeSpan ExcusedTime => JitInfo.GetCompilationTime() + spareWork.Total;

    public void Start()
    {
        lock (_gate)
        {
            (_sampledAt, _cpuTime, _excusedTime) = (Stopwatch.GetTimestamp(), Environment.CpuUsage.TotalTime, ExcusedTime);
            _timer ??= new Timer(static self => ((LoadMonitor)self!).Sample(), this, IntervalMilliseconds, IntervalMilliseconds);
        }
    }

    public void Dispose() => _timer?.Dispose();

    private void Sample()
    {
        if (!_gate.TryEnter())
        {
            return;
        }

        try
        {
            var elapsed = Stopwatch.GetElapsedTime(_sampledAt);
            if (elapsed.TotalMilliseconds < IntervalMilliseconds / 2)
            {
                return;
            }

            var (cpuTime, excusedTime) = (Environment.CpuUsage.TotalTime, ExcusedTime);
            var excused = excusedTime - _excusedTime;
            var own = (cpuTime - _cpuTime - excused) / elapsed / CpuLimit.Current;
            _governor.Add(own, SampleMachine(elapsed, excused), elapsed);
            (_sampledAt, _cpuTime, _excusedTime) = (Stopwatch.GetTimestamp(), cpuTime, excusedTime);
            Volatile.Write(ref _overdueAt, Environment.TickCount64 + (IntervalMilliseconds * 3 / 2));
        }
        finally
        {
            _gate.Exit();
        }
    }

    private double SampleMachine(TimeSpan elapsed, TimeSpan excused)
    {
        if (!OperatingSystem.IsLinux())
        {
            return 0;
        }

        _machine ??= new MachineLoad("/");
        return _machine.Sample(elapsed, excused);
    }
}
