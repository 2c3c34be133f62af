using System.Numerics;

namespace Deflate.Middleware.Repeats;

/// <summary>
/// Notices which bodies repeat, from their fingerprints, so that one that never does is never copied. A collision or a
/// race only makes a guess wrong, so the tables are small and have no locks.
/// </summary>
internal sealed class Sightings
{
    // A URL's bodies share one cache line, of which they may take half. So a busy URL whose body never repeats neither
    // wipes out the others nor misses the processor's cache. The tables take 192 KB.
    private const int Lines = 2 * 1024;
    private const int SlotsInLine = 8;
    private const int UrlSlots = 8 * 1024;

    private const ulong CountMask = Demand.MaxPopularity;

    // The URL's hash in the upper half, then the body's, and a count in the lowest byte.
    private readonly ulong[] _bodies = new ulong[Lines * SlotsInLine];

    // For URLs with large bodies: a hash in the upper half, and in the lowest byte the count that the next body is likely to reach.
    private readonly ulong[] _urls = new ulong[UrlSlots];

    /// <summary>Counts a body, and returns how often it has been seen. <paramref name="knowsUrl"/> says whether any body has been seen at its URL.</summary>
    public int Add(BodyKey key, ulong fingerprint, long length, out bool knowsUrl)
    {
        knowsUrl = true;
        var url = (uint)key.GetHashCode();
        var hash = ((ulong)url << 32) | ((uint)HashCode.Combine((int)fingerprint, (int)(fingerprint >> 32), length) & ~CountMask);
        var line = _bodies.AsSpan((int)(url % Lines) * SlotsInLine, SlotsInLine);
        var (own, victim) = (0, -1);
        for (var i = 0; i < line.Length; i++)
        {
            var seen = line[i];
            if ((seen ^ hash) <= CountMask)
            {
                var count = Math.Min((seen & CountMask) + 1, CountMask);
                line[i] = hash | count;
                return (int)count;
            }

            own |= seen >> 32 == url ? 1 << i : 0;
            victim = seen == 0 ? i : victim;
        }

        knowsUrl = own != 0;

        // At random, so that bodies which take turns cannot keep pushing each other out.
        var isFull = BitOperations.PopCount((uint)own) >= SlotsInLine / 2;
        while (victim < 0 || (isFull && (own & (1 << victim)) == 0))
        {
            victim = Random.Shared.Next(SlotsInLine);
        }

        line[victim] = hash | 1;
        return 1;
    }

    /// <summary>Notes the count of a body too large for the buffer. A URL's first such body is given the benefit of the doubt.</summary>
    public void AddLarge(BodyKey key, int count)
    {
        ref var slot = ref SlotOf(key, out var hash);
        var isFirst = (slot & ~CountMask) != hash;
        slot = count > 1 || isFirst ? hash | Math.Min((ulong)count + 1, CountMask) : hash;
    }

    /// <summary>How often the next large body for this URL will likely have been seen, or 0 if it is not worth holding whole.</summary>
    public int ExpectLarge(BodyKey key)
    {
        var slot = SlotOf(key, out var hash);
        return (slot & ~CountMask) == hash ? (int)(slot & CountMask) : 0;
    }

    private ref ulong SlotOf(BodyKey key, out ulong hash)
    {
        var url = (uint)key.GetHashCode();
        hash = (ulong)url << 32;
        return ref _urls[url % UrlSlots];
    }
}
