namespace Deflate.Middleware.Load;

/// <summary>
/// Finds how much CPU the process may use. The runtime rounds a container's limit up to whole processors, and reads it
/// only once, while Kubernetes can resize a running pod.
/// </summary>
/// <param name="root">The root of the file system, or null where that is not Linux's.</param>
/// <param name="runtimeCount">The runtime's count of processors.</param>
/// <param name="isCountChosen">Whether an operator has set that count, as one must where the limit is hidden.</param>
internal sealed class CpuLimit(string? root, int runtimeCount, bool isCountChosen)
{
    /// <summary>How long a reading of the limits holds. Taking one opens a dozen files.</summary>
    public static readonly TimeSpan Lifetime = TimeSpan.FromSeconds(5);

    private static readonly CpuLimit OfProcess = new(
        OperatingSystem.IsLinux() ? "/" : null,
        Environment.ProcessorCount,
        isCountChosen: Environment.GetEnvironmentVariable("DOTNET_PROCESSOR_COUNT") is not null);

    private Reading? _last;

    /// <summary>The limit in processors, such as 0.25.</summary>
    public static double Current => OfProcess.At(TimeSpan.FromMilliseconds(Environment.TickCount64));

    /// <summary>The limit at a time on any clock that does not go back.</summary>
    public double At(TimeSpan now)
    {
        var reading = _last;
        if (reading is null || now - reading.Time >= Lifetime)
        {
            reading = new(Read(), now);
            _last = reading;
        }

        return reading.Limit;
    }

    private double Read()
    {
        if (root is null)
        {
            return runtimeCount;
        }

        // After a limit was raised, the runtime's count is too low.
        var processors = isCountChosen ? runtimeCount : Math.Max(runtimeCount, Processors.Usable(root).Count);
        return Math.Min(processors, ControlGroup.FindTightest(root)?.Quota ?? double.PositiveInfinity);
    }

    private sealed record Reading(double Limit, TimeSpan Time);
}
