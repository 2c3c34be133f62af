namespace Deflate.Middleware.Repeats;

/// <summary>How often, and how lately, a remembered body was asked for. Times are in milliseconds.</summary>
/// <remarks>Racing requests may lose a count, which costs nothing.</remarks>
internal struct Demand(int popularity, long now)
{
    public const int MaxPopularity = 255;

    // Popularity halves this often, so the most popular body is down to one after a quarter of an hour without a request.
    private const long HalfLife = 2 * 60 * 1000;

    // Requests that come at random leave a silence of this many long pauses less than once in a hundred.
    private const int PausesUntilAbandoned = 4;

    private int _popularity = popularity;
    private long _lastAsked = now;

    // The longest of the last several pauses between requests.
    private long _longPause;

    /// <summary>Roughly its requests in the last few minutes.</summary>
    public readonly int PopularityAt(long now) => _popularity >> (int)Math.Clamp((now / HalfLife) - (_lastAsked / HalfLife), 0, 31);

    public readonly long SilenceAt(long now) => now - _lastAsked;

    /// <summary>Whether the requests have stopped, going by the pace at which they came.</summary>
    public readonly bool IsAbandonedAt(long now) => SilenceAt(now) >= PausesUntilAbandoned * _longPause;

    /// <summary>What it is worth to keep the body: more for each request, and less the longer the last one is past.</summary>
    public readonly double WorthAt(long now) => PopularityAt(now) / (Math.Max(SilenceAt(now), 0) + 1.0);

    public void Count(long now)
    {
        // A hot body is written to only when the clock ticks, so that processors do not fight over it.
        if (now > _lastAsked)
        {
            _popularity = PopularityAt(now);
            _longPause = Math.Max(now - _lastAsked, _longPause - (_longPause / 8));
            _lastAsked = now;
        }

        if (_popularity < MaxPopularity)
        {
            _popularity++;
        }
    }
}
