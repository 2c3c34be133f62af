namespace Deflate.Middleware.Load;

/// <summary>Turns samples of CPU use into a level: quick to go down, slow to come back.</summary>
internal sealed class LevelGovernor
{
    public const int IdleLevel = 6;

    /// <summary>The best of the fast levels that costs no more CPU than .NET 10's stock middleware.</summary>
    public const int BusyLevel = 3;

    /// <summary>A share of the CPU limit. Autoscalers usually act at 0.7, and the idle level must never be what sets them off.</summary>
    public const double Busy = 0.45;

    private const double Calm = 0.3;

    // Shares of the machine. They are higher, since a host that others keep half busy still has CPU to spare.
    private const double MachineBusy = 0.8;
    private const double MachineCalm = 0.55;

    // Forgives a short burst, such as a collection, yet a steady 0.55 is seen within a second.
    private static readonly TimeSpan Smoothing = TimeSpan.FromMilliseconds(600);

    // The busy level lowers the load itself, so without a wait the level would flip at every sample.
    private static readonly TimeSpan Recovery = TimeSpan.FromSeconds(2);

    private TimeSpan _calmFor;

    public int Level { get; private set; } = IdleLevel;

    /// <summary>The smoothed share of the CPU limit in use.</summary>
    public double Load { get; private set; }

    /// <summary>The smoothed share of the machine in use, by any process.</summary>
    public double MachineLoad { get; private set; }

    /// <summary>Takes the shares of the CPU limit and of the machine that were used over the last <paramref name="elapsed"/>.</summary>
    public void Add(double share, double machineShare, TimeSpan elapsed)
    {
        var weight = Math.Min(elapsed / Smoothing, 1);
        Load += (Math.Clamp(share, 0, 1) - Load) * weight;
        MachineLoad += (Math.Clamp(machineShare, 0, 1) - MachineLoad) * weight;
        _calmFor = Load < Calm && MachineLoad < MachineCalm ? _calmFor + elapsed : TimeSpan.Zero;
        if (Load > Busy || MachineLoad > MachineBusy)
        {
            Level = BusyLevel;
        }
        else if (_calmFor >= Recovery)
        {
            Level = IdleLevel;
        }
    }
}
