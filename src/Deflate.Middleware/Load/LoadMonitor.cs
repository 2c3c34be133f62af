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
    private Clocks _sampled;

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

    public void Start()
    {
        lock (_gate)
        {
            _sampled = ReadClocks();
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
            var now = ReadClocks();
            var elapsed = now.Wall - _sampled.Wall;
            if (elapsed.TotalMilliseconds < IntervalMilliseconds / 2)
            {
                return;
            }

            // Neither is a sign of load. Compiling would make every app that has just started look busy.
            var spare = now.Spare - _sampled.Spare;
            var excused = spare + (now.Compiling - _sampled.Compiling);

            var available = elapsed * CpuLimit.Current;
            var own = (now.Cpu - _sampled.Cpu - excused) / available;
            _governor.Add(own, SampleMachine(elapsed, excused), elapsed, spare / available);
            _sampled = now;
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

    private Clocks ReadClocks() => new(Stopwatch.GetElapsedTime(0), Environment.CpuUsage.TotalTime, JitInfo.GetCompilationTime(), spareWork.Total);

    private readonly record struct Clocks(TimeSpan Wall, TimeSpan Cpu, TimeSpan Compiling, TimeSpan Spare);
}
