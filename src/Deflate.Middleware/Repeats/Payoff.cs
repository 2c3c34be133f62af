using Deflate.Middleware.Encoders;

namespace Deflate.Middleware.Repeats;

/// <summary>Says which improvements are likely to save a body more than they cost.</summary>
internal static class Payoff
{
    /// <summary>No rule needs to count further.</summary>
    public const int MaxHits = 4096;

    // What a second of CPU must save. Level 6 in place of level 3 saves about three times this.
    private const double BytesPerSecond = 1e6;

    // So that a flood of URLs, each asked for a few times, earns no work.
    private const int MinHits = 16;

    // One user's body is expected to get as many hits again as it has had. A shared one has all visitors still to come.
    private const int SharedOutlook = 8;

    // For web text: the time for each plain byte, and the share of the compressed bytes that is saved.
    private static readonly (double Seconds, double Saved) HighestLevel = (170e-9, 0.05);
    private static readonly (double Seconds, double Saved) BestBrotli = (1500e-9, 0.15);

    /// <summary>What a request earns for its body. It is only ever the copy that such a request would be sent.</summary>
    public static Improvement Earned(RememberedBody body, bool takesBrotli)
    {
        if (!takesBrotli)
        {
            return Repays(body, HighestLevel) ? Improvement.HighestLevel : Improvement.None;
        }

        if (!Repays(body, BestBrotli))
        {
            return Improvement.None;
        }

        var takesLong = body.Plain.Length > BrotliCopyEncoder.Slice;
        return takesLong ? Improvement.QuickBrotli | Improvement.BestBrotli : Improvement.BestBrotli;
    }

    private static bool Repays(RememberedBody body, (double Seconds, double Saved) improvement)
    {
        if (body.Reach == Reach.StaticFile)
        {
            // It stays the same until the next deployment, and every new visitor fetches it.
            return true;
        }

        var expectedHits = body.Reach == Reach.Everyone ? body.Hits * SharedOutlook : body.Hits;
        var saved = (double)expectedHits * body.Compressed.Bytes.Length * improvement.Saved;
        return body.Hits >= MinHits && saved >= body.Plain.Length * improvement.Seconds * BytesPerSecond;
    }
}
