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

    // On a busy processor, the time put down to background work includes what requests used meanwhile. Up to this share,
    // that cannot make a busy process look calm.
    private const double MaxTrustedSpare = Busy - Calm;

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
    /// <param name="share">Of the CPU limit.</param>
    /// <param name="machineShare">Of the machine.</param>
    /// <param name="elapsed">The time since the last sample.</param>
    /// <param name="spareShare">The share of the CPU limit that was put down to background work, and left out of both.</param>
    public void Add(double share, double machineShare, TimeSpan elapsed, double spareShare = 0)
    {
        var weight = Math.Min(elapsed / Smoothing, 1);
        var load = Load + ((Math.Clamp(share, 0, 1) - Load) * weight);
        var machineLoad = MachineLoad + ((Math.Clamp(machineShare, 0, 1) - MachineLoad) * weight);
        if (spareShare > MaxTrustedSpare)
        {
            // The shares are then only lower bounds. They can show that the load has risen, but not that it has fallen.
            Load = Math.Max(Load, load);
            MachineLoad = Math.Max(MachineLoad, machineLoad);
        }
        else
        {
            Load = load;
            MachineLoad = machineLoad;
            _calmFor += elapsed;
        }

        if (Load >= Calm || MachineLoad >= MachineCalm)
        {
            _calmFor = TimeSpan.Zero;
        }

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
