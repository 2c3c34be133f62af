namespace Deflate.Middleware.Tests.Repeats;

/// <summary>Clients that ask for the same thing again and again.</summary>
internal static class Repeating
{
    /// <summary>A browser's Accept-Encoding.</summary>
    public const string Browser = "gzip, deflate, br, zstd";

    public const string Hits = "remembered.hits";

    /// <summary>Asks as a browser until the answer is in Brotli.</summary>
    public static Task UntilBrotliAsync(this TestApp app, string path = "/", params string[] headers) =>
        Sample.UntilAsync(async () => (await app.GetAsync(path, Browser, headers)).Coding == "br");

    /// <summary>Asks several times, and returns how many answers came from memory.</summary>
    public static async Task<int> CountHitsAsync(this TestApp app, int times, string path = "/", params string[] headers)
    {
        var before = app.Metrics.Sum(Hits);
        for (var i = 0; i < times; i++)
        {
            Assert.Equal("gzip", (await app.GetAsync(path, "gzip", headers)).Coding);
        }

        return (int)(app.Metrics.Sum(Hits) - before);
    }
}
