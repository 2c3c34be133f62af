using System.Collections.Concurrent;
using Deflate.Middleware.Negotiation;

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
    private readonly Lock _gate = new();

    private long _size;
    private long _lent;

    public long Size => Volatile.Read(ref _size);

    public RememberedBody[] Find(BodyKey key) => _byKey.TryGetValue(key, out var variants) ? variants : [];

    /// <summary>Copies a body in, unless it is there already. Returns null if the room is taken by bodies with a better claim.</summary>
    public RememberedBody? Add(Newcomer newcomer, ReadOnlySpan<byte> plain, ReadOnlySpan<byte> compressed, long now)
    {
        var (key, reach, level, popularity) = newcomer;
        var size = RememberedBody.SizeOf(plain.Length, compressed.Length);
        lock (_gate)
        {
            var variants = Find(key);
            foreach (var variant in variants)
            {
                if (plain.SequenceEqual(variant.Plain))
                {
                    return variant;
                }
            }

            if (size > capacity || (variants.Length == MaxVariants && !TryEvict(variants, popularity, now)))
            {
                return null;
            }

            if (!TryMakeRoom(size, popularity, now))
            {
                return null;
            }

            var body = new RememberedBody(key, reach, plain.ToArray(), new(compressed.ToArray(), key.Coding.At(level)), new(popularity, now)) { Index = _all.Count };
            _all.Add(body);
            _byKey[key] = [.. Find(key), body];
            _size += size;
            return body;
        }
    }

    /// <summary>Gives a body a smaller copy in place of the one in that coding, unless the room is taken by bodies with a better claim.</summary>
    public bool TryImprove(RememberedBody body, Compressed copy, long now)
    {
        var isBrotli = copy.Coding.Name == CodingLevel.BrotliName;
        lock (_gate)
        {
            if (body.IsForgotten || copy.Bytes.Length >= body.SmallestFor(isBrotli).Bytes.Length)
            {
                return false;
            }

            // Responses may still be sending the old copy.
            var old = (isBrotli ? body.Brotli : body.Compressed)?.Bytes.Length ?? 0;
            var outdated = body.Pins > 0 ? old : 0;
            var growth = copy.Bytes.Length + outdated - old;
            if (growth > 0 && !TryMakeRoom(growth, body.Demand.PopularityAt(now), now, spared: body))
            {
                return false;
            }

            if (isBrotli)
            {
                body.Brotli = copy;
            }
            else
            {
                body.Compressed = copy;
            }

            body.OutdatedLength += outdated;
            _size += growth;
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
        victim.Index = -1;
        _size -= victim.Size;
        return true;
    }
}
