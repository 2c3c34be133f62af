namespace Deflate.Middleware.Load;

/// <summary>A Linux control group with a CPU quota, which all the processes of a container share.</summary>
/// <param name="Quota">In processors, such as 0.25.</param>
/// <param name="UsageFile">The file that tells how much CPU the group has used.</param>
internal sealed record ControlGroup(double Quota, string UsageFile)
{
    /// <summary>Of the process's group and those above it, the one with the lowest quota. Null if none has one.</summary>
    /// <param name="root">The root of the file system.</param>
    public static ControlGroup? FindTightest(string root) => AllAround(root).Where(group => group.Quota > 0).MinBy(group => group.Quota);

    /// <summary>The CPU time of all its processes so far, or zero if that cannot be read.</summary>
    public TimeSpan ReadUsage(Span<byte> buffer)
    {
        var text = KernelFiles.ReadStart(UsageFile, buffer);
        var line = text[..Math.Max(text.IndexOf((byte)'\n'), 0)];

        // Version 2 names its unit, and version 1 gives bare nanoseconds.
        var label = "usage_usec "u8;
        return TimeSpan.FromMicroseconds(line.StartsWith(label) ? KernelFiles.Number(line[label.Length..]) : KernelFiles.Number(line) / 1000);
    }

    private static IEnumerable<ControlGroup> AllAround(string root)
    {
        var mounts = Path.Combine(root, "sys/fs/cgroup");
        foreach (var line in KernelFiles.Read(Path.Combine(root, "proc/self/cgroup")).Split('\n'))
        {
            // Version 2 has one line with no controllers. Version 1 has a line, and a mount, for each set of them.
            if (line.Split(':', 3) is not [_, var controllers, var group])
            {
                continue;
            }

            // A container sees its own group as the mount's root, whatever path the line gives.
            var names = group.Split('/', StringSplitOptions.RemoveEmptyEntries);
            for (var depth = 0; depth <= names.Length; depth++)
            {
                var folder = string.Join('/', names[..depth]);
                if (controllers == "")
                {
                    yield return ReadVersion2(Path.Combine(mounts, folder));
                }
                else if (controllers.Split(',').Contains("cpu"))
                {
                    yield return ReadVersion1(Path.Combine(mounts, "cpu", folder), Path.Combine(mounts, "cpuacct", folder));
                    yield return ReadVersion1(Path.Combine(mounts, controllers, folder), Path.Combine(mounts, controllers, folder));
                }
            }
        }
    }

    private static ControlGroup ReadVersion2(string folder)
    {
        var quota = KernelFiles.Read(Path.Combine(folder, "cpu.max")).Split(' ') is [var time, var period] ? Ratio(time, period) : 0;
        return new(quota, Path.Combine(folder, "cpu.stat"));
    }

    private static ControlGroup ReadVersion1(string folder, string usageFolder)
    {
        var quota = Ratio(KernelFiles.Read(Path.Combine(folder, "cpu.cfs_quota_us")), KernelFiles.Read(Path.Combine(folder, "cpu.cfs_period_us")));
        return new(quota, Path.Combine(usageFolder, "cpuacct.usage"));
    }

    /// <summary>No limit is written "max" or -1, and gives 0 or less.</summary>
    private static double Ratio(string time, string period) => KernelFiles.Number(period) > 0 ? (double)KernelFiles.Number(time) / KernelFiles.Number(period) : 0;
}
