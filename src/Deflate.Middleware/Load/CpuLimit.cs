namespace Deflate.Middleware.Load;

/// <summary>Finds how much CPU the process may use. The runtime rounds a container's limit up to whole processors.</summary>
internal static class CpuLimit
{
    /// <summary>The limit in processors, such as 0.25.</summary>
    public static double Current { get; } =
        Math.Min(Environment.ProcessorCount, OperatingSystem.IsLinux() && ControlGroup.FindTightest("/") is { } group ? group.Quota : double.PositiveInfinity);
}
