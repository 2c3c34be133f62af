using System.Globalization;
using System.Text.RegularExpressions;
using Deflate.Engine;
using Deflate.Middleware.Load;
using Microsoft.Extensions.Configuration;

namespace Deflate.Middleware.Tests.Load;

public sealed class LoadTests
{
    private const int Busy = LevelGovernor.BusyLevel;

    private static readonly TimeSpan Sample200 = TimeSpan.FromMilliseconds(200);

    [Theory]
    [InlineData(1.0, 0, Busy)]
    [InlineData(0.55, 0, Busy)]
    [InlineData(0.4, 0.7, 6)]
    [InlineData(0.33, 1.0, Busy)]
    [InlineData(0, 0.95, Busy)]
    public void Governor_SteadyLoad_IsAnsweredWithinASecond(double share, double machineShare, int level) =>
        Assert.Equal(level, Feed(new(), share, samples: 5, machineShare));

    [Fact]
    public void Governor_MachineStaysFairlyBusy_DoesNotComeBack()
    {
        var governor = new LevelGovernor();
        Feed(governor, 0.1, samples: 10, machineShare: 1);

        Assert.Equal((Busy, 6), (Feed(governor, 0.1, samples: 50, machineShare: 0.6), Feed(governor, 0.1, samples: 15, machineShare: 0.4)));
    }

    [Fact]
    public void KubernetesSample_AsLoadRises_DropsTheLevelJustBeforeItScales()
    {
        var manifest = File.ReadAllText(Path.Combine(Prerequisites.RepositoryRoot, "docker", "kubernetes.yaml"));

        var dropsAt = LevelGovernor.Busy * Number("limits:\\s+cpu: \"([\\d.]+)\"");
        var scalesAt = Number("averageUtilization: (\\d+)") / 100 * Number("requests:\\s+cpu: \"([\\d.]+)\"");

        Assert.InRange(dropsAt, 0.9 * scalesAt, scalesAt);

        double Number(string pattern) => double.Parse(Regex.Match(manifest, pattern).Groups[1].Value, CultureInfo.InvariantCulture);
    }

    [Fact]
    public void Governor_OneBurst_IsForgiven() => Assert.Equal(6, Feed(new(), 1, samples: 1));

    [Fact]
    public void Governor_AfterBusy_ComesBackOnlyWhenCalmForAWhile()
    {
        var governor = new LevelGovernor();
        Feed(governor, 1, samples: 10);

        Assert.Equal([Busy, Busy, 6], new[] { Feed(governor, 0.35, samples: 50), Feed(governor, 0.05, samples: 5), Feed(governor, 0.05, samples: 6) });
    }

    [Fact]
    public void Governor_LongBackgroundCallHidesTheLoad_StaysBusyUntilItSeesCalm()
    {
        var governor = new LevelGovernor();
        Feed(governor, 1, samples: 10);

        // On one processor, all the time that passes during the call is put down to it.
        Assert.Equal(Busy, Feed(governor, 0, samples: 50, spareShare: 1));
        Assert.Equal(Busy, Feed(governor, 0, samples: 5));
        Assert.Equal(6, Feed(governor, 0, samples: 10, spareShare: 0.1));
    }

    [Theory]
    [InlineData(0, 6)]
    [InlineData(0.55, Busy)]
    public void Governor_DuringALongBackgroundCall_DropsOnlyForOtherLoad(double share, int level) =>
        Assert.Equal(level, Feed(new(), share, samples: 5, spareShare: 0.45));

    [Theory]
    [InlineData(0.25, "0::/", "cpu.max=25000 100000")]
    [InlineData(double.PositiveInfinity, "0::/", "cpu.max=max 100000")]
    [InlineData(1.5, "0::/pod/app", "pod/cpu.max=150000 100000", "pod/app/cpu.max=400000 100000")]
    [InlineData(0.5, "0::/not/mounted/here", "cpu.max=50000 100000")]
    [InlineData(0.5, "5:memory:/a\n4:cpu,cpuacct:/docker/a", "cpu,cpuacct/cpu.cfs_quota_us=50000", "cpu,cpuacct/cpu.cfs_period_us=100000")]
    [InlineData(0.1, "4:cpuacct,cpu:/a", "cpu/a/cpu.cfs_quota_us=10000", "cpu/a/cpu.cfs_period_us=100000")]
    [InlineData(double.PositiveInfinity, "4:cpu:/", "cpu/cpu.cfs_quota_us=-1", "cpu/cpu.cfs_period_us=100000")]
    [InlineData(double.PositiveInfinity, "")]
    public void CpuLimit_ControlGroups_GiveTheTightestQuota(double expected, string groups, params string[] files)
    {
        using var root = new TempFolder();
        foreach (var (name, text) in files.Select(file => file.Split('=')).Select(file => ($"sys/fs/cgroup/{file[0]}", file[1])).Append(("proc/self/cgroup", groups)))
        {
            Directory.CreateDirectory(Path.GetDirectoryName(Path.Combine(root.Root, name))!);
            root.Add(name, text + "\n");
        }

        Assert.Equal(expected, ControlGroup.FindTightest(root.Root)?.Quota ?? double.PositiveInfinity);
    }

    [Theory]
    [InlineData("unset", 6)]
    [InlineData("code", 1)]
    [InlineData("section without it", 6)]
    [InlineData("section", 1)]
    [InlineData("framework binder without it", 6)]
    [InlineData("framework binder", 1)]
    [InlineData("framework binder, then code", 1)]
    public async Task Level_FollowsTheLoad_OnlyIfNotSet(string how, int level)
    {
        var key = how is "section" or "framework binder" ? "Level" : "MinimumSize";
        var section = new ConfigurationBuilder().AddInMemoryCollection([new($"Compression:{key}", "1")]).Build().GetSection("Compression");
        await using var app = await TestApp.RunAsync(Sample.Send(Sample.Page), new()
        {
            Services = services =>
            {
                _ = how.StartsWith("section", StringComparison.Ordinal) ? services.AddDeflateCompression(section)
                    : how.StartsWith("framework", StringComparison.Ordinal) ? services.Configure<DeflateCompressionOptions>(section) : services;
                _ = how.EndsWith("code", StringComparison.Ordinal) ? services.AddDeflateCompression(o => o.Level = 1) : services;
            },
        });
        app.Load.Level = 6;

        Assert.Equal(DeflateCodec.Compress(Sample.Bytes(Sample.Page), new() { Format = DeflateFormat.Gzip, Level = level }), (await app.GetAsync()).Wire);
        Assert.Equal(level, app.Metrics.Observe("level"));
    }

    [Fact]
    public async Task Monitor_ProcessUsesAllItsCpu_GoesDownToTheBusyLevel()
    {
        await using var app = await TestApp.RunAsync(Sample.Send(Sample.Page), new() { FollowsLoad = true, Options = o => o.MaxRememberedBytes = 0 });
        var busy = DeflateCodec.Compress(Sample.Bytes(Sample.Page), new() { Format = DeflateFormat.Gzip, Level = Busy });
        using var stop = new CancellationTokenSource();
        var burners = Enumerable.Range(0, Environment.ProcessorCount * 4)
            .Select(_ => Task.Factory.StartNew(() => Burn(stop.Token), TaskCreationOptions.LongRunning)).ToArray();

        var failure = await Record.ExceptionAsync(() => Sample.UntilAsync(async () => (await app.GetAsync()).Wire.SequenceEqual(busy)));

        await stop.CancelAsync();
        await Task.WhenAll(burners);
        Assert.Null(failure);
    }

    private static void Burn(CancellationToken stop)
    {
        while (!stop.IsCancellationRequested)
        {
            Thread.SpinWait(1000);
        }
    }

    private static int Feed(LevelGovernor governor, double share, int samples, double machineShare = 0, double spareShare = 0)
    {
        for (var i = 0; i < samples; i++)
        {
            governor.Add(share, machineShare, Sample200, spareShare);
        }

        return governor.Level;
    }
}
