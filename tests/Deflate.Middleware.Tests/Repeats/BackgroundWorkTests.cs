using Deflate.Middleware.Negotiation;
using Deflate.Middleware.Repeats;

namespace Deflate.Middleware.Tests.Repeats;

/// <summary>What is worth improving, and when the work stops. Times are on a clock of the test's own.</summary>
public sealed class BackgroundWorkTests
{
    private readonly JobQueue _jobs = new();

    [Theory]
    [InlineData(nameof(Reach.OneUser), 18, false)]
    [InlineData(nameof(Reach.OneUser), 100, true)]
    [InlineData(nameof(Reach.Everyone), 15, false)]
    [InlineData(nameof(Reach.Everyone), 16, true)]
    [InlineData(nameof(Reach.StaticFile), 0, true)]
    public void Body_EarnsACopy_OnceItsHitsRepayTheWork(string reach, int hits, bool earns)
    {
        var body = Body(133_000, Enum.Parse<Reach>(reach));
        for (var i = 0; i < hits; i++)
        {
            body.Hit(0);
        }

        Assert.Equal(earns ? Improvement.QuickBrotli | Improvement.BestBrotli : Improvement.None, Payoff.Earned(body, takesBrotli: true));
        Assert.Equal(earns ? Improvement.HighestLevel : Improvement.None, Payoff.Earned(body, takesBrotli: false));
    }

    [Fact]
    public void Jobs_ShortOnesFirst_ThenTheMostPopular_AndNoneThatIsForgotten()
    {
        var (popular, rare, brief, forgotten) = (Body(200_000, popularity: 9), Body(200_000), Body(1000), Body(1000, popularity: 99));
        Array.ForEach([rare, popular, forgotten, brief], body => _jobs.Add(body, Improvement.BestBrotli));
        forgotten.Index = -1;

        foreach (var body in new[] { brief, popular, rare })
        {
            var job = _jobs.Next(0)!;
            Assert.Same(body, job.Body);
            _jobs.End(job);
        }

        Assert.True(_jobs.IsEmpty);
    }

    [Fact]
    public void Jobs_RequestsStop_StopToo_AndTheOneUnderWayGoesOnWithTheNextRequest()
    {
        var (begun, waiting) = (Body(200_000, popularity: 9), Body(200_000));
        Array.ForEach([begun, waiting], body => _jobs.Add(body, body.Claim(Improvement.BestBrotli)));
        var job = _jobs.Next(JobQueue.Linger)!;

        Assert.Null(_jobs.Next(JobQueue.Linger + 1));
        Assert.All([begun, waiting], body => Assert.Equal(Improvement.BestBrotli, body.Claim(Improvement.BestBrotli)));

        begun.Hit(60_000);
        _jobs.Add(begun, Improvement.BestBrotli);
        Assert.Same(job, _jobs.Next(60_000));
        Assert.Null(_jobs.Next(60_001 + JobQueue.MaxPause));
        Assert.True(_jobs.IsEmpty);
    }

    [Theory]
    [InlineData(nameof(Improvement.BestBrotli), 1, 1)]
    [InlineData(nameof(Improvement.BestBrotli), 140_000, 3)]
    [InlineData(nameof(Improvement.QuickBrotli), 4 << 20, 1)]
    [InlineData(nameof(Improvement.HighestLevel), 600_000, 3)]
    public void Job_InItsSlices_MakesACopyThatDecodes(string kind, int length, int slices)
    {
        var body = Body(length);
        using var job = new ImprovementJob(body, Enum.Parse<Improvement>(kind));

        var steps = Enumerable.Range(0, slices).Select(_ => job.Step()).ToArray();

        Assert.All(steps[..^1], Assert.Null);
        Assert.True(body.Plain.AsSpan().SequenceEqual(Codec.Decode(steps[^1]!.Bytes, steps[^1]!.Coding.Name)));
    }

    private static RememberedBody Body(int length, Reach reach = Reach.Everyone, int popularity = 2) =>
        new(new(1, EngineCoding.Gzip), reach, Sample.Bytes(Sample.Text(length)), new(new byte[length / 6], EngineCoding.Gzip.At(6)), new(popularity, 0));
}
