using Deflate.Middleware.Negotiation;
using Deflate.Middleware.Repeats;

namespace Deflate.Middleware.Tests.Repeats;

/// <summary>Traffic on a clock of the test's own. Bodies and memory are a hundredth of 100 KB and the default 32 MiB.</summary>
public sealed class FullMemoryTests
{
    private const int BodiesThatFit = 280;

    private static readonly byte[] Body = new byte[1000];

    private readonly BodyStore _store = new(BodiesThatFit * RememberedBody.SizeOf(Body.Length, 200));
    private readonly Sightings _sightings = new();

    [Theory]
    [InlineData(0)]
    [InlineData(2_000)]
    [InlineData(10_000)]
    [InlineData(20_000)]
    public void TenNewUrlsASecond_EachAskedFor20TimesOverAWhile_KeepGettingHits(int milliseconds)
    {
        var random = new Random(milliseconds);
        var requests = Enumerable.Range(0, 3000).SelectMany(url => Enumerable.Range(0, 20).Select(_ => (Url: url, At: (url * 100L) + random.Next(milliseconds))));

        var late = requests.OrderBy(request => request.At).Select(request => (request.At, IsHit: Ask(request.Url, request.At))).ToList().FindAll(request => request.At > 120_000);

        Assert.InRange((double)late.Count(request => request.IsHit) / late.Count, 0.7, 0.9);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void Flood_OfUrlsAskedForOnceOrTwice_PushesOutNoPopularBodyFromAFullMemory(int times)
    {
        for (var i = 0; i < BodiesThatFit * 30; i++)
        {
            Ask(i / 30, now: i);
        }

        for (var i = 0; i < 50_000; i++)
        {
            Ask(BodiesThatFit + (i / times), now: 10_000 + i);
        }

        Assert.All(Enumerable.Range(0, BodiesThatFit), url => Assert.NotEmpty(_store.Find(Key(url))));
    }

    [Fact]
    public void SteadyBodies_AmongUrlsThatComeAndGo_Stay()
    {
        var misses = 0;
        for (var tick = 0; tick < 3000; tick++)
        {
            // Each of 50 is asked for every five seconds.
            var isHit = Ask(tick % 50, tick * 100L);
            misses += tick > 1000 && !isHit ? 1 : 0;
            for (var i = 0; i < 20; i++)
            {
                Ask(1000 + tick, (tick * 100L) + i);
            }
        }

        Assert.Equal(0, misses);
    }

    [Fact]
    public void UrlWhoseBodyKeepsChanging_OldBodiesWerePopular_KeepsGettingHits()
    {
        var hits = Enumerable.Range(0, 10_000).Count(i => Ask(url: 1, now: i * 10L, version: (byte)(i / 100)));

        Assert.InRange(hits, 9_500, 9_800);
    }

    private static BodyKey Key(int url) => new((ulong)url, EngineCoding.Gzip);

    private bool Ask(int url, long now, byte version = 0)
    {
        if (Array.Find(_store.Find(Key(url)), body => body.Plain[0] == version) is { } remembered)
        {
            remembered.Hit(now);
            return true;
        }

        if (_sightings.Add(Key(url), version, Body.Length, out _) is > 1 and var count)
        {
            _store.Add(new(Key(url), Reach.Everyone, Level: 1, count), [version, .. Body.AsSpan(1)], new byte[200], now);
        }

        return false;
    }
}
