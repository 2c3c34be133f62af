using System.Net;

namespace Deflate.Soak;

/// <summary>Crowds that begin a 4 MB download and stop reading. With an encoder or a body held for each, they would fill the heap.</summary>
internal sealed class StalledReaders(Target target)
{
    public const string Remembered = "long download remembered";

    private const int Crowd = 150;

    // Twice what the middleware remembers, so that bodies are evicted while they have readers.
    private const int Versions = 16;

    // The third response is the first that can come from memory.
    private const int TimesUntilRemembered = 3;

    public IEnumerable<Scenario> All =>
    [
        new("stalled HTTP/1.1 readers", 1, random => StallCrowdAsync(random, HttpVersion.Version11)),
        new("stalled HTTP/2 readers", 1, random => StallCrowdAsync(random, HttpVersion.Version20)),
        new("stalled on old versions", 1, StallOnVersionsAsync),
    ];

    private static async Task<Reader> OpenAsync(HttpClient client, string name, int first, int last)
    {
        using var request = new HttpRequestMessage(HttpMethod.Get, $"/download/{name}")
        {
            Version = client.DefaultRequestVersion,
            VersionPolicy = HttpVersionPolicy.RequestVersionExact,
            Headers = { { "Accept-Encoding", "gzip" }, { "first", $"{first}" }, { "last", $"{last}" } },
        };
        var response = await client.SendAsync(request, HttpCompletionOption.ResponseHeadersRead);
        return new Reader(response.EnsureSuccessStatusCode(), first, last);
    }

    /// <summary>After some seconds, a few read on to the end. The rest leave.</summary>
    private static async Task<long> StallAsync(Random random, List<Reader> readers)
    {
        await Task.Delay(TimeSpan.FromSeconds(random.Next(3, 12)));
        var verified = 0L;
        foreach (var reader in readers.Shuffle().Take(3))
        {
            verified += await reader.FinishAsync();
        }

        readers.ForEach(reader => reader.Response.Dispose());
        return verified;
    }

    /// <summary>Half get a body that is new from its first bytes, and half a remembered one that is new in its last.</summary>
    private async Task<long> StallCrowdAsync(Random random, Version version)
    {
        using var client = await ConnectAsync(version);
        var name = $"crowd{version.Major}";
        var verified = await RememberAsync(client, name, first: 0);
        List<Reader> readers = [];
        for (var i = 0; i < Crowd; i++)
        {
            readers.Add(await OpenAsync(client, name, first: i % 2 == 0 ? 0 : random.Next(), last: random.Next()));
        }

        return verified + await StallAsync(random, readers);
    }

    /// <summary>One URL's body keeps changing. Each version is remembered, and then gets a reader that stalls.</summary>
    private async Task<long> StallOnVersionsAsync(Random random)
    {
        using var client = await ConnectAsync(random.Next(2) == 0 ? HttpVersion.Version11 : HttpVersion.Version20);
        var verified = 0L;
        List<Reader> readers = [];
        for (var i = 0; i < Versions; i++)
        {
            var first = random.Next();
            verified += await RememberAsync(client, "versions", first);
            readers.Add(await OpenAsync(client, "versions", first, last: 0));
        }

        return verified + await StallAsync(random, readers);
    }

    private async Task<long> RememberAsync(HttpClient client, string name, int first)
    {
        var verified = 0L;
        for (var i = 0; i < TimesUntilRemembered; i++)
        {
            var reader = await OpenAsync(client, name, first, last: 0);

            // Only a body from memory has its compressed length known in advance.
            if (reader.Response.Content.Headers.ContentLength is not null)
            {
                target.Saw(Remembered);
            }

            verified += await reader.FinishAsync();
        }

        return verified;
    }

    private async Task<HttpClient> ConnectAsync(Version version)
    {
        var address = target.Address;
        if (version == HttpVersion.Version20)
        {
            address = new Uri(await target.Client.GetStringAsync("/http2"));
        }

        var handler = new SocketsHttpHandler { UseProxy = false, MaxResponseDrainSize = 0, EnableMultipleHttp2Connections = true };
        return new HttpClient(handler) { BaseAddress = address, DefaultRequestVersion = version };
    }

    private sealed record Reader(HttpResponseMessage Response, int First, int Last)
    {
        public async Task<long> FinishAsync()
        {
            var expected = new MemoryStream();
            foreach (var piece in Pages.Download(First, Last))
            {
                expected.Write(piece.Span);
            }

            return Scenarios.Verify(expected.ToArray(), Payloads.Decode(await Response.Content.ReadAsByteArrayAsync(), "gzip"));
        }
    }
}
