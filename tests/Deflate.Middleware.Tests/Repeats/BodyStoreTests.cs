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
        var (pinned, loans) = (new Queue<RememberedBody>(), new Queue<int>());
        for (var i = 0; i < 20_000; i++)
        {
            var (key, now, loan) = (Key(random.Next(60)), i * 100L, random.Next(20_000));
            store.Add(new(key, Reach.Everyone, 1, random.Next(2, 6)), Sample.Noise(random.Next(1000, 1010) * random.Next(1, 9)), new byte[500], now);
            foreach (var body in store.Find(Key(random.Next(60))).Where(body => !body.IsForgotten))
            {
                body.Hit(now);
                store.Pin(body);
                pinned.Enqueue(body);
                store.TryImprove(body, new(new byte[random.Next(500)], EngineCoding.Gzip.At(12)), now);
                store.TryImprove(body, new(new byte[random.Next(500)], CodingLevel.Brotli(11)), now);
            }

            if (store.TryLend(loan, borrowed: 0, popularity: 3, now))
            {
                loans.Enqueue(loan);
            }

            Assert.InRange(store.Size, pinned.Distinct().Sum(body => body.Size) + loans.Sum(), 100_000);
            Assert.InRange(store.Find(key).Length, 0, BodyStore.MaxVariants);
            LetGo(keep: random.Next(8));
        }

        LetGo(keep: 0);
        Assert.Equal(Enumerable.Range(0, 60).SelectMany(url => store.Find(Key(url))).Sum(body => body.Size), store.Size);

        void LetGo(int keep)
        {
            while (pinned.Count > keep)
            {
                store.Unpin(pinned.Dequeue());
            }

            while (loans.Count > keep)
            {
                store.TakeBack(loans.Dequeue());
            }
        }
    }

    [Fact]
    public void PopularBody_KeepsItsPlace_UntilItIsNoLongerAskedFor()
    {
        var store = new BodyStore(3000);
        Assert.NotNull(store.Add(new(Key(1), Reach.Everyone, 1, Demand.MaxPopularity), new byte[2000], [1], 0));

        Assert.Null(store.Add(new(Key(2), Reach.Everyone, 1, 2), new byte[2000], [2], 5 * Minute));
        Assert.NotNull(store.Add(new(Key(2), Reach.Everyone, 1, 2), new byte[2000], [2], 20 * Minute));
        Assert.Empty(store.Find(Key(1)));
    }

    [Fact]
    public void Body_PinnedJustAfterItWasForgotten_CountsUntilItIsUnpinned()
    {
        var store = new BodyStore(3000);
        var old = store.Add(new(Key(1), Reach.Everyone, 1, 2), new byte[2000], [1], 0)!;
        var next = store.Add(new(Key(2), Reach.Everyone, 1, 2), new byte[2000], [2], 0)!;

        store.Pin(old);
        Assert.Equal(old.Size + next.Size, store.Size);
        store.Unpin(old);
        Assert.Equal(next.Size, store.Size);
    }

    [Fact]
    public void Sightings_BusyUrlThatNeverRepeats_LeavesTheOthersNoticed()
    {
        var sightings = new Sightings();
        Assert.All(Enumerable.Range(1, 100), url => Assert.Equal(1, sightings.Add(Key(url), fingerprint: 7, length: 1, out _)));

        for (var i = 0UL; i < 200_000; i++)
        {
            sightings.Add(Key(0), i, length: 1, out _);
        }

        Assert.All(Enumerable.Range(1, 100), url => Assert.Equal(2, sightings.Add(Key(url), fingerprint: 7, length: 1, out _)));
    }

    private static BodyKey Key(int url) => new((ulong)url, EngineCoding.Gzip);
}
