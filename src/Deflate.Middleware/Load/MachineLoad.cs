namespace Deflate.Middleware.Load;

/// <summary>
/// On Linux, how busy the CPU that this process could use is, whoever uses it. That is the processors that it may run on,
/// or its container's quota if that is fuller.
/// </summary>
internal sealed class MachineLoad
{
    // A processor's line in /proc/stat is its name and ten counts. The file goes on, but they come first.
    private const int MaxLineLength = 160;

    // The columns after the name: user, nice, system, idle, iowait, irq, softirq, steal. The two for guests repeat the first two.
    private const int IdleColumn = 4;
    private const int IoWaitColumn = 5;
    private const int LastColumn = 8;

    private readonly string _statFile;
    private readonly HashSet<long> _processors;
    private readonly ControlGroup? _group;
    private readonly byte[] _buffer;

    private (long Busy, long All) _ticks;
    private TimeSpan _groupUsage;

    /// <param name="root">The root of the file system.</param>
    public MachineLoad(string root)
    {
        _statFile = Path.Combine(root, "proc/stat");
        _processors = [.. AllowedProcessors(root)];
        _group = ControlGroup.FindTightest(root);

        // Only the processors that are online have lines, while the list may name all that could ever be plugged in.
        var lines = KernelFiles.Read(_statFile).Split('\n').Count(line => line.StartsWith("cpu", StringComparison.Ordinal));
        _buffer = new byte[(lines + 1) * MaxLineLength];
        (_ticks, _groupUsage) = (ReadTicks(), _group?.ReadUsage(_buffer) ?? default);
    }

    /// <summary>The share that was in use since the last sample. 0 where Linux does not tell.</summary>
    /// <param name="elapsed">The time since then.</param>
    /// <param name="excused">CPU time of this process that is not to count.</param>
    public double Sample(TimeSpan elapsed, TimeSpan excused) => Math.Max(SampleProcessors(excused / elapsed), SampleGroup(elapsed, excused));

    /// <summary>The list is like <c>0-3,8</c>.</summary>
    private static IEnumerable<long> AllowedProcessors(string root)
    {
        const string Label = "Cpus_allowed_list:";
        var line = Array.Find(KernelFiles.Read(Path.Combine(root, "proc/self/status")).Split('\n'), line => line.StartsWith(Label, StringComparison.Ordinal));
        foreach (var range in line?[Label.Length..].Split(',') ?? [])
        {
            var ends = range.Split('-');
            for (var processor = KernelFiles.Number(ends[0]); processor <= KernelFiles.Number(ends[^1]); processor++)
            {
                yield return processor;
            }
        }
    }

    private double SampleProcessors(double excusedProcessors)
    {
        var before = _ticks;
        _ticks = ReadTicks();
        var (busy, all) = (_ticks.Busy - before.Busy, _ticks.All - before.All);
        return all > 0 ? ((double)busy / all) - (excusedProcessors / _processors.Count) : 0;
    }

    private double SampleGroup(TimeSpan elapsed, TimeSpan excused)
    {
        if (_group is null)
        {
            return 0;
        }

        var before = _groupUsage;
        _groupUsage = _group.ReadUsage(_buffer);
        return (_groupUsage - before - excused) / elapsed / _group.Quota;
    }

    private (long Busy, long All) ReadTicks()
    {
        var (busy, all) = (0L, 0L);
        var text = KernelFiles.ReadStart(_statFile, _buffer);
        foreach (var lineRange in text.Split((byte)'\n'))
        {
            var line = text[lineRange];
            if (!IsOfAllowedProcessor(line))
            {
                continue;
            }

            var column = 0;
            foreach (var field in line.Split((byte)' '))
            {
                var ticks = column is > 0 and <= LastColumn ? KernelFiles.Number(line[field]) : 0;
                all += ticks;
                busy += column is IdleColumn or IoWaitColumn ? 0 : ticks;
                column++;
            }
        }

        return (busy, all);
    }

    /// <summary>The first line, with no number after <c>cpu</c>, is the sum of all processors.</summary>
    private bool IsOfAllowedProcessor(ReadOnlySpan<byte> line)
    {
        var (start, end) = ("cpu"u8.Length, line.IndexOf((byte)' '));
        return line.StartsWith("cpu"u8) && end > start && _processors.Contains(KernelFiles.Number(line[start..end]));
    }
}
