using Deflate.Middleware.Negotiation;
using Deflate.Middleware.Repeats;

namespace Deflate.Middleware.Tests.Repeats;

public sealed class BodyStoreTests
{
    private const long Minute = 60_000;

    [Fact]
    public void RandomUse_NeverPassesTheBound_AndCountsWhatItHolds()
    {
        var (random, store) = (new Random(1), new BodyStore(100_000));
        for (var i = 0; i < 20_000; i++)
        {
            var (key, now) = (Key(random.Next(60)), i * 100L);
            store.TryAdd(key, Sample.Noise(random.Next(1000, 1010) * random.Next(1, 9)), new byte[100], 1, random.Next(2, 6), now);
            foreach (var body in store.Find(Key(random.Next(60))))
            {
                body.Hit(now, Improvement.Brotli);
                store.TryReplace(body, new(new byte[50], EngineCoding.Gzip.At(12)), now);
                store.TryAddBrotli(body, new(new byte[random.Next(3000)], CodingLevel.Brotli(11)), now);
            }

            Assert.InRange(store.Size, 0, 100_000);
            Assert.InRange(store.Find(key).Length, 0, BodyStore.MaxVariants);
        }

        Assert.Equal(Enumerable.Range(0, 60).SelectMany(url => store.Find(Key(url))).Sum(body => body.Size), store.Size);
    }

    [Fact]
    public void PopularBody_KeepsItsPlace_UntilItIsNoLongerAskedFor()
    {
        var store = new BodyStore(3000);
        Assert.True(store.TryAdd(Key(1), new byte[2000], [1], 1, Demand.MaxPopularity, 0));

        Assert.False(store.TryAdd(Key(2), new byte[2000], [2], 1, 2, 5 * Minute));
        Assert.True(store.TryAdd(Key(2), new byte[2000], [2], 1, 2, 20 * Minute));
        Assert.Empty(store.Find(Key(1)));
    }

    [Fact]
    public void Earned_MostPopularFirst_AndNoneThatIsForgotten()
    {
        var store = new BodyStore(5000);
        foreach (var (url, popularity) in new[] { (1, 5), (2, 9), (3, 2) })
        {
            store.TryAdd(Key(url), new byte[1200], [1], 1, popularity, 0);
            store.AddEarned(store.Find(Key(url))[0], Improvement.HighestLevel);
        }

        store.TryAdd(Key(4), new byte[1200], [1], 1, 2, 0);

        Assert.Equal([2UL, 1UL, null], Enumerable.Range(0, 3).Select(_ => store.TakeEarned(0)?.Body.Key.Place));
    }

    [Fact]
    public void Sightings_BusyUrlThatNeverRepeats_LeavesTheOthersNoticed()
    {
        var sightings = new Sightings();
        Assert.All(Enumerable.Range(1, 100), url => Assert.Equal(1, sightings.Add(Key(url), fingerprint: 7, length: 1)));

        for (var i = 0UL; i < 200_000; i++)
        {
            sightings.Add(Key(0), i, length: 1);
        }

        Assert.All(Enumerable.Range(1, 100), url => Assert.Equal(2, sightings.Add(Key(url), fingerprint: 7, length: 1)));
    }

    private static BodyKey Key(int url) => new((ulong)url, EngineCoding.Gzip);
}
