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
