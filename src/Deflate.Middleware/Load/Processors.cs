namespace Deflate.Middleware.Load;

/// <summary>Lists Linux's processors by their numbers.</summary>
internal static class Processors
{
    /// <summary>Those that the process may run on now. Its own list may also name all that could ever be plugged in.</summary>
    /// <param name="root">The root of the file system.</param>
    public static HashSet<long> Usable(string root)
    {
        var allowed = AllowedRanges(root);
        return [.. Online(root).Where(processor => allowed.Exists(range => range.First <= processor && processor <= range.Last))];
    }

    /// <summary>Only these have lines in /proc/stat. The first line, with no number after <c>cpu</c>, is their sum.</summary>
    public static IEnumerable<long> Online(string root) => KernelFiles.Read(Path.Combine(root, "proc/stat")).Split('\n')
        .Where(line => line is ['c', 'p', 'u', not ' ', ..])
        .Select(line => KernelFiles.Number(line.Split(' ', 2)[0].AsSpan("cpu".Length)));

    /// <summary>The list is like <c>0-3,8</c>.</summary>
    private static List<(long First, long Last)> AllowedRanges(string root)
    {
        const string Label = "Cpus_allowed_list:";
        var line = Array.Find(KernelFiles.Read(Path.Combine(root, "proc/self/status")).Split('\n'), line => line.StartsWith(Label, StringComparison.Ordinal));
        var ranges = line?[Label.Length..].Split(',') ?? [];
        return [.. ranges.Select(range => range.Split('-')).Select(ends => (KernelFiles.Number(ends[0]), KernelFiles.Number(ends[^1])))];
    }
}
