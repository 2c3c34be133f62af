namespace Deflate.Middleware.Policy;

/// <summary>A length or none, in half the room of a <c>long?</c>. Every response allocates a plan, which holds three.</summary>
internal readonly struct OptionalLength(long? length)
{
    // The complement of a length is negative, which leaves the default value to mean none.
    private readonly long _complement = ~length ?? 0;

    public long? Value => _complement < 0 ? ~_complement : null;
}
