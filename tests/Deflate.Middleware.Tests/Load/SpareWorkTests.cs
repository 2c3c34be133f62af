using Deflate.Middleware.Load;

namespace Deflate.Middleware.Tests.Load;

public sealed class SpareWorkTests
{
    [Theory]
    [InlineData("alone", 100, 100, 100)]
    [InlineData("beside busy threads", 100, 800, 100)]
    [InlineData("frozen for two seconds", 2100, 100, 116)]
    [InlineData("within one tick of the CPU clock", 5, 0, 5)]
    public void Stretch_OfWork_CountsOnlyWhileTheProcessRan(string situation, int wall, int cpu, int worked)
    {
        var clocks = (Wall: TimeSpan.FromHours(1), Cpu: TimeSpan.FromMinutes(1));
        var work = new SpareWork(() => clocks, share: 0.125);

        work.Begin();
        clocks = (clocks.Wall + TimeSpan.FromMilliseconds(wall), clocks.Cpu + TimeSpan.FromMilliseconds(cpu));
        var (meanwhile, rest) = (work.Total, work.End());
        clocks = (clocks.Wall + rest, clocks.Cpu + rest);

        Assert.Equal((situation, worked * 7.0), (situation, rest.TotalMilliseconds));
        Assert.All([meanwhile, work.Total], total => Assert.Equal(worked, total.TotalMilliseconds));
    }

    [Theory]
    [InlineData(0, true, 7000)]
    [InlineData(3, true, 4000)]
    [InlineData(3600, true, 0)]
    [InlineData(3600, false, 7000)]
    public void Rest_AfterTimeWithoutWork_IsShorterByThatTime_UpToABound(int idleSeconds, bool mayUseSavings, int firstRest)
    {
        var now = TimeSpan.Zero;
        var work = new SpareWork(() => (now, now), share: 0.125);
        work.Begin();
        now += TimeSpan.FromSeconds(10);
        var restAfterAllSavings = work.End(mayUseSavings: true);
        now += restAfterAllSavings + TimeSpan.FromSeconds(idleSeconds);

        var rests = Enumerable.Range(0, 5).Select(_ =>
        {
            work.Begin();
            now += TimeSpan.FromSeconds(1);
            var rest = work.End(mayUseSavings);
            now += rest;
            return rest.TotalMilliseconds;
        }).ToArray();

        Assert.Equal((firstRest, 7000), (rests[0], rests[^1]));
    }

    [Theory]
    [InlineData(3, 0)]
    [InlineData(4, 9000)]
    public void Rest_InANewProcess_BeginsAfterThreeSecondsOfWork(int workSeconds, int rest)
    {
        var now = TimeSpan.Zero;
        var work = new SpareWork(() => (now, now), share: 0.1);

        work.Begin();
        now += TimeSpan.FromSeconds(workSeconds);

        Assert.Equal(rest, work.End(mayUseSavings: true).TotalMilliseconds);
    }

    [Fact]
    public void Rest_AfterTheShareHasChanged_FollowsIt()
    {
        var (now, share) = (TimeSpan.Zero, 0.5);
        var work = new SpareWork(() => (now, now), () => share);

        work.Begin();
        now = TimeSpan.FromMilliseconds(100);
        share = 0.125;

        Assert.Equal(700, work.End().TotalMilliseconds);
    }
}
