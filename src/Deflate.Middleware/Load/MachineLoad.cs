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

    private readonly string _root;
    private readonly string _statFile;

    private HashSet<long> _processors = [];
    private ControlGroup? _group;
    private byte[] _buffer = [];
    private TimeSpan _sinceSurvey;

    private (long Busy, long All) _ticks;
    private TimeSpan _groupUsage;

    /// <param name="root">The root of the file system.</param>
    public MachineLoad(string root)
    {
        _root = root;
        _statFile = Path.Combine(root, "proc/stat");
        Survey();
    }

    /// <summary>The share that was in use since the last sample. 0 where Linux does not tell.</summary>
    /// <param name="elapsed">The time since then.</param>
    /// <param name="excused">CPU time of this process that is not to count.</param>
    public double Sample(TimeSpan elapsed, TimeSpan excused)
    {
        var share = Math.Max(SampleProcessors(excused / elapsed), SampleGroup(elapsed, excused));
        _sinceSurvey += elapsed;
        if (_sinceSurvey >= CpuLimit.Lifetime)
        {
            Survey();
        }

        return share;
    }

    /// <summary>Finds the processors and the quota, which change when a pod is resized, and starts counting from now.</summary>
    private void Survey()
    {
        _processors = Processors.Usable(_root);
        _group = ControlGroup.FindTightest(_root);

        // One line more is the sum of all processors.
        Array.Resize(ref _buffer, (Processors.Online(_root).Count() + 1) * MaxLineLength);
        _ticks = ReadTicks();
        _groupUsage = _group?.ReadUsage(_buffer) ?? default;
        _sinceSurvey = TimeSpan.Zero;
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
            if (!IsOfUsableProcessor(line))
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
    private bool IsOfUsableProcessor(ReadOnlySpan<byte> line)
    {
        var (start, end) = ("cpu"u8.Length, line.IndexOf((byte)' '));
        return line.StartsWith("cpu"u8) && end > start && _processors.Contains(KernelFiles.Number(line[start..end]));
    }
}
