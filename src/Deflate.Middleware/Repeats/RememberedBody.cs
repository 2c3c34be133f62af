namespace Deflate.Middleware.Repeats;

/// <summary>A body that the app has written more than once, with its compressed bytes.</summary>
/// <remarks>The arrays are never changed or pooled, so a response may read them without a lock.</remarks>
internal sealed class RememberedBody(BodyKey key, Reach reach, byte[] plain, Compressed compressed, Demand demand)
{
    // The objects that go with the arrays: their headers, this one, and the store's entries for it.
    private const int Overhead = 472;

    private Demand _demand = demand;
    private int _claimed;

    public BodyKey Key => key;

    public Reach Reach => reach;

    public byte[] Plain => plain;

    /// <summary>The body in the coding of its key.</summary>
    public Compressed Compressed { get; set; } = compressed;

    public Compressed? Brotli { get; set; }

    public Demand Demand => _demand;

    /// <summary>How often it has been sent from memory. Racing requests may lose a count, which costs nothing.</summary>
    public int Hits { get; private set; }

    /// <summary>Those of the last response with this body.</summary>
    public Validators Validators { get; set; }

    /// <summary>Whether the last response at its URL had this body.</summary>
    public bool IsLatest { get; set; }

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
    public Compressed SmallestFor(bool takesBrotli)
    {
        var (own, brotli) = (Compressed, takesBrotli ? Brotli : null);
        return brotli?.Bytes.Length < own.Bytes.Length ? brotli : own;
    }

    public void Hit(long now)
    {
        _demand.Count(now);
        if (Hits < Payoff.MaxHits)
        {
            Hits++;
        }
    }

    /// <summary>Notes that these improvements are taken care of, and returns those that were not before.</summary>
    public Improvement Claim(Improvement improvements)
    {
        if (((int)improvements & ~_claimed) == 0)
        {
            return Improvement.None;
        }

        return improvements & ~(Improvement)Interlocked.Or(ref _claimed, (int)improvements);
    }

    public void Unclaim(Improvement improvement) => Interlocked.And(ref _claimed, ~(int)improvement);
}
