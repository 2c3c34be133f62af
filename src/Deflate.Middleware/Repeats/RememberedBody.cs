namespace Deflate.Middleware.Repeats;

/// <summary>A body that the app has written more than once, with its compressed bytes.</summary>
/// <remarks>The arrays are never changed or pooled, so a response may read them without a lock.</remarks>
internal sealed class RememberedBody(BodyKey key, byte[] plain, Compressed compressed, Demand demand)
{
    // The objects that go with the arrays: their headers, this one, and the store's entries for it.
    private const int Overhead = 448;

    // Level 12 costs as much as 40 responses at level 6, so a body must show that it is likely to be asked for that often.
    private const int HitsToEarnImprovement = 16;

    private Demand _demand = demand;
    private int _hits;
    private int _earned;

    public BodyKey Key => key;

    public byte[] Plain => plain;

    /// <summary>The body in the coding of its key.</summary>
    public Compressed Compressed { get; set; } = compressed;

    public Compressed? Brotli { get; set; }

    public Demand Demand => _demand;

    public long Size => SizeOf(plain.Length, Compressed.Bytes.Length) + (Brotli?.Bytes.Length ?? 0) + OutdatedLength;

    /// <summary>The responses that keep its arrays alive while they wait for their clients.</summary>
    public int Pins { get; set; }

    /// <summary>The length of a copy that was replaced while responses were still sending it.</summary>
    public int OutdatedLength { get; set; }

    /// <summary>Its place in the store's list, or -1 once it is forgotten.</summary>
    public int Index { get; set; }

    public bool IsForgotten => Index < 0;

    public static long SizeOf(int plainLength, int compressedLength) => (long)plainLength + compressedLength + Overhead;

    /// <summary>The smallest copy that a request may get.</summary>
    public Compressed SmallestFor(Improvement allowed)
    {
        var (own, brotli) = (Compressed, (allowed & Improvement.Brotli) != 0 ? Brotli : null);
        return brotli?.Bytes.Length < own.Bytes.Length ? brotli : own;
    }

    /// <summary>Counts a hit, and returns which of the request's <paramref name="allowed"/> improvements it earns. Each is earned once.</summary>
    public Improvement Hit(long now, Improvement allowed)
    {
        _demand.Count(now);
        var isPopular = _hits >= HitsToEarnImprovement || Interlocked.Increment(ref _hits) >= HitsToEarnImprovement;
        if (!isPopular || ((int)allowed & ~_earned) == 0)
        {
            return Improvement.None;
        }

        var before = (Improvement)Interlocked.Or(ref _earned, (int)allowed);
        return allowed & ~before;
    }
}
