using System.Collections.Concurrent;

namespace Deflate.Middleware.Repeats;

/// <summary>
/// The remembered bodies, within a bound on their bytes. A newcomer may push out bodies that are no more popular than it
/// is, so a flood of new URLs churns itself and leaves the rest alone. Once it is asked for a third time it may also
/// push out bodies that nobody asks for any more. Reads take no lock.
/// </summary>
/// <remarks>
/// The bound covers all that is alive. A body that a slow client is still being sent keeps its place, and a response that
/// is held in order to be remembered borrows its room here. MemoryCache evicts by age, and the frequency-based
/// libraries bound the count of entries.
/// </remarks>
internal sealed class BodyStore(long capacity)
{
    /// <summary>How many bodies one URL may have: a page in a few languages, say. Each is compared until it differs.</summary>
    public const int MaxVariants = 4;

    // The least worth of this many is nearly always among the least worth of all.
    private const int EvictionSample = 16;

    // A crawler or a retry asks twice. A third request is the first that the memory would have answered.
    private const int ProvenPopularity = 3;

    private readonly ConcurrentDictionary<BodyKey, RememberedBody[]> _byKey = new();
    private readonly List<RememberedBody> _all = [];
    private readonly Dictionary<RememberedBody, Improvement> _earned = [];
    private readonly Lock _gate = new();

    private long _size;
    private long _lent;

    public long Size => Volatile.Read(ref _size);

    public RememberedBody[] Find(BodyKey key) => _byKey.TryGetValue(key, out var variants) ? variants : [];

    /// <summary>Copies a body in, unless it is there already or the room is taken by bodies with a better claim.</summary>
    public bool TryAdd(BodyKey key, ReadOnlySpan<byte> plain, ReadOnlySpan<byte> compressed, int level, int popularity, long now)
    {
        var size = RememberedBody.SizeOf(plain.Length, compressed.Length);
        lock (_gate)
        {
            var variants = Find(key);
            foreach (var variant in variants)
            {
                if (plain.SequenceEqual(variant.Plain))
                {
                    return false;
                }
            }

            if (size > capacity || (variants.Length == MaxVariants && !TryEvict(variants, popularity, now)))
            {
                return false;
            }

            if (!TryMakeRoom(size, popularity, now))
            {
                return false;
            }

            var body = new RememberedBody(key, plain.ToArray(), new(compressed.ToArray(), key.Coding.At(level)), new(popularity, now)) { Index = _all.Count };
            _all.Add(body);
            _byKey[key] = [.. Find(key), body];
            _size += size;
            return true;
        }
    }

    public void AddEarned(RememberedBody body, Improvement improvements)
    {
        lock (_gate)
        {
            if (!body.IsForgotten)
            {
                _earned[body] = _earned.GetValueOrDefault(body) | improvements;
            }
        }
    }

    /// <summary>Takes the most popular of the bodies that have earned improvements, with all that it has earned.</summary>
    public (RememberedBody Body, Improvement Improvements)? TakeEarned(long now)
    {
        lock (_gate)
        {
            var best = _earned.Keys.MaxBy(body => body.Demand.PopularityAt(now));
            return best is not null && _earned.Remove(best, out var improvements) ? (best, improvements) : null;
        }
    }

    public bool TryReplace(RememberedBody body, Compressed smaller, long now)
    {
        lock (_gate)
        {
            var keepsBoth = body.Pins > 0;
            if (body.IsForgotten || (keepsBoth && !TryMakeRoom(smaller.Bytes.Length, body.Demand.PopularityAt(now), now, spared: body)))
            {
                return false;
            }

            _size -= body.Size;
            body.OutdatedLength += keepsBoth ? body.Compressed.Bytes.Length : 0;
            body.Compressed = smaller;
            _size += body.Size;
            return true;
        }
    }

    /// <summary>Gives a body its Brotli copy, unless the room is taken by bodies with a better claim.</summary>
    public bool TryAddBrotli(RememberedBody body, Compressed brotli, long now)
    {
        lock (_gate)
        {
            if (body.IsForgotten || !TryMakeRoom(brotli.Bytes.Length, body.Demand.PopularityAt(now), now, spared: body))
            {
                return false;
            }

            _size -= body.Size;
            body.Brotli = brotli;
            _size += body.Size;
            return true;
        }
    }

    /// <summary>Keeps a body counted until <see cref="Unpin"/>, even one that was forgotten a moment ago.</summary>
    public void Pin(RememberedBody body)
    {
        lock (_gate)
        {
            body.Pins++;
            if (body is { Pins: 1, IsForgotten: true })
            {
                _size += body.Size;
            }
        }
    }

    public void Unpin(RememberedBody body)
    {
        lock (_gate)
        {
            body.Pins--;
            if (body.Pins == 0)
            {
                _size -= body.IsForgotten ? body.Size : body.OutdatedLength;
                body.OutdatedLength = 0;
            }
        }
    }

    /// <summary>Lends room to a response that has <paramref name="borrowed"/> bytes of it already. Several together get half the memory at most.</summary>
    public bool TryLend(long bytes, long borrowed, int popularity, long now)
    {
        lock (_gate)
        {
            var crowdsOthers = _lent > borrowed && _lent + bytes > capacity / 2;
            if (crowdsOthers || !TryMakeRoom(bytes, popularity, now))
            {
                return false;
            }

            _lent += bytes;
            _size += bytes;
            return true;
        }
    }

    public void TakeBack(long bytes)
    {
        lock (_gate)
        {
            _lent -= bytes;
            _size -= bytes;
        }
    }

    private static bool GivesWay(Demand held, int popularity, long now) =>
        held.PopularityAt(now) <= popularity || (popularity >= ProvenPopularity && held.IsAbandonedAt(now));

    private bool TryMakeRoom(long size, int popularity, long now, RememberedBody? spared = null)
    {
        while (_size + size > capacity)
        {
            if (!TryEvict(Sample().Where(body => body != spared), popularity, now))
            {
                return false;
            }
        }

        return true;
    }

    private IEnumerable<RememberedBody> Sample() =>
        _all.Count <= EvictionSample ? _all : Enumerable.Range(0, EvictionSample).Select(_ => _all[Random.Shared.Next(_all.Count)]);

    private bool TryEvict(IEnumerable<RememberedBody> candidates, int popularity, long now)
    {
        var victim = candidates.Where(body => body.Pins == 0 && GivesWay(body.Demand, popularity, now)).MinBy(body => body.Demand.WorthAt(now));
        if (victim is null)
        {
            return false;
        }

        var others = Array.FindAll(Find(victim.Key), body => body != victim);
        if (others.Length > 0)
        {
            _byKey[victim.Key] = others;
        }
        else
        {
            _byKey.TryRemove(victim.Key, out _);
        }

        var last = _all[^1];
        (_all[victim.Index], last.Index) = (last, victim.Index);
        _all.RemoveAt(_all.Count - 1);
        _earned.Remove(victim);
        victim.Index = -1;
        _size -= victim.Size;
        return true;
    }
}
