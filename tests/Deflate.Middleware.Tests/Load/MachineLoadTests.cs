using Deflate.Middleware.Load;

namespace Deflate.Middleware.Tests.Load;

public sealed class MachineLoadTests : IDisposable
{
    private static readonly TimeSpan Second = TimeSpan.FromSeconds(1);

    private readonly TempFolder _root = new();

    [Theory]
    [InlineData("0", 0, 1.0)]
    [InlineData("0", 250, 0.75)]
    [InlineData("1", 0, 0.0)]
    [InlineData("0-2", 0, 0.5)]
    [InlineData("0,2", 500, 0.5)]
    [InlineData("1-2,8-4095", 0, 0.25)]
    [InlineData("0-127", 750, 0.25)]
    public void Processors_ThatTheProcessMayRunOn_AreTheOnesThatCount(string allowed, int excusedMilliseconds, double share)
    {
        Write("proc/self/status", $"Name:\tdotnet\nCpus_allowed:\tff\nCpus_allowed_list:\t{allowed}\nMems_allowed_list:\t0\n");
        Write("proc/stat", "cpu  3 0 0 3 0 0 0 0 0 0\ncpu0 1 0 0 1 0 0 0 0 0 0\ncpu1 1 0 0 1 0 0 0 0 0 0\ncpu2 1 0 0 1 0 0 0 0 0 0\nintr 1 2 3\n");
        var machine = new MachineLoad(_root.Root);

        // The first is busy in every way. The second idles or waits for the disk. The third spends half its time on a guest.
        Write("proc/stat", "cpu  9 9 9 9 9 9 9 9 9 9\ncpu0 41 20 10 1 0 10 10 10 0 0\ncpu1 1 0 0 61 40 0 0 0 0 0\ncpu2 51 0 0 51 0 0 0 0 50 0\nintr 4 5 6\n");

        Assert.Equal(share, machine.Sample(Second, TimeSpan.FromMilliseconds(excusedMilliseconds)), precision: 6);
    }

    [Theory]
    [InlineData("0::/", "cpu.stat", "usage_usec {0}\nuser_usec 1\n", "cpu.max=50000 100000")]
    [InlineData("4:cpu,cpuacct:/a", "cpu,cpuacct/cpuacct.usage", "{0}000\n", "cpu,cpuacct/cpu.cfs_quota_us=50000", "cpu,cpuacct/cpu.cfs_period_us=100000")]
    [InlineData("2:cpuacct:/a\n1:cpu:/a", "cpuacct/a/cpuacct.usage", "{0}000\n", "cpu/a/cpu.cfs_quota_us=50000", "cpu/a/cpu.cfs_period_us=100000")]
    public void Container_WhoseProcessesFillItsQuota_IsBusyOnAnIdleHost(string groups, string usageFile, string usage, params string[] limits)
    {
        Write("proc/self/cgroup", groups);
        Array.ForEach(limits, limit => Write($"sys/fs/cgroup/{limit.Split('=')[0]}", limit.Split('=')[1] + "\n"));
        Write($"sys/fs/cgroup/{usageFile}", string.Format(usage, 1_000_000));
        var machine = new MachineLoad(_root.Root);

        Write($"sys/fs/cgroup/{usageFile}", string.Format(usage, 1_450_000));

        Assert.Equal(0.9, machine.Sample(Second, excused: TimeSpan.Zero), precision: 6);
    }

    [Theory]
    [InlineData("max", 0)]
    [InlineData("200000", 0.25)]
    public void Container_Resized_IsJudgedByItsNewQuota(string quotaBefore, double shareBefore)
    {
        Write("proc/self/cgroup", "0::/");
        Write("sys/fs/cgroup/cpu.max", $"{quotaBefore} 100000\n");
        var machine = new MachineLoad(_root.Root);
        Write("sys/fs/cgroup/cpu.max", "50000 100000\n");

        var shares = Enumerable.Range(1, 7).Select(second =>
        {
            Write("sys/fs/cgroup/cpu.stat", $"usage_usec {second * 500_000}\n");
            return machine.Sample(Second, excused: TimeSpan.Zero);
        });

        Assert.Equal([.. Enumerable.Repeat(shareBefore, 5), 1, 1], shares.ToList());
    }

    [Theory]
    [InlineData("25000", false, 0.25)]
    [InlineData("250000", false, 2.5)]
    [InlineData("800000", false, 3)]
    [InlineData("max", false, 3)]
    [InlineData("250000", true, 1)]
    public void CpuLimit_PodResized_FollowsWithinTheProcessorsOnline(string quota, bool isCountChosen, double expected)
    {
        Write("proc/self/status", "Cpus_allowed_list:\t0-127\n");
        Write("proc/stat", "cpu  3 0 0 3\ncpu0 1 0 0 1\ncpu1 1 0 0 1\ncpu2 1 0 0 1\nintr 1 2 3\n");
        Write("proc/self/cgroup", "0::/");
        Write("sys/fs/cgroup/cpu.max", "50000 100000\n");
        var limit = new CpuLimit(_root.Root, runtimeCount: 1, isCountChosen);
        var before = limit.At(TimeSpan.Zero);

        Write("sys/fs/cgroup/cpu.max", $"{quota} 100000\n");

        Assert.Equal((0.5, 0.5, expected), (before, limit.At(Second), limit.At(CpuLimit.Lifetime)));
    }

    [Fact]
    public void Sandbox_ThatTellsNothing_IsNotBusy() => Assert.Equal(0, new MachineLoad(_root.Root).Sample(Second, excused: TimeSpan.Zero));

    [Fact]
    public async Task RealKernel_WhileAThreadSpins_ShowsUse()
    {
        Prerequisites.Linux("/proc/stat");
        var machine = new MachineLoad("/");

        await Sample.UntilAsync(() =>
        {
            Thread.SpinWait(1_000_000);
            return Task.FromResult(machine.Sample(Second, excused: TimeSpan.Zero) > 0);
        });
    }

    public void Dispose() => _root.Dispose();

    private void Write(string name, string text)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(Path.Combine(_root.Root, name))!);
        _root.Add(name, text);
    }
}
