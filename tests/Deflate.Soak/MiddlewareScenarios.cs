using System.IO.Compression;
using System.Net;
using System.Security.Cryptography;
using Deflate.Client;
using Deflate.Engine;

namespace Deflate.Soak;

internal sealed class MiddlewareScenarios(Target target) : Scenarios(target, "/echo", ["Content-Encoding: deflate"])
{
    private const string Remembered = "remembered";
    private const string InBrotli = "in Brotli";
    private const string InBrotliForAUser = "in Brotli for a user";
    private const string Browser = "gzip, deflate, br, zstd";

    // Beyond this default, only a remembered body has its compressed length known in advance.
    private const int BufferSize = 128 * 1024;

    private static readonly string DictionaryHash = $":{Convert.ToBase64String(SHA256.HashData(Pages.Dictionary))}:";
    private static readonly SocketsHttpHandler Connections = new() { UseProxy = false };

    private readonly HttpClient _withDictionary = Handled(target, Pages.Dictionary);

    public override IEnumerable<Scenario> Steady =>
        [new("idle streams", 1, IdleStreamsAsync), new("level", 1, ProbeLevelAsync), new("polling", 1, PollAsync), .. new StalledReaders(Target).All];

    public override IEnumerable<string> Sightings => [Remembered, InBrotli, InBrotliForAUser, StalledReaders.Remembered];

    protected override IEnumerable<Scenario> WellBehaved =>
    [
        new("echo", 16, EchoAsync), new("repeated", 9, RepeatAsync), new("new user", 2, ComeAsNewUserAsync),
        new("handler", 5, UseHandlerAsync), new("unknown dictionary", 1, UseUnknownDictionaryAsync),
    ];

    private static HttpClient Handled(Target target, byte[] dictionary) =>
        new(new DeflateHandler(new() { CompressRequests = true, Dictionary = dictionary, Level = 1 }) { InnerHandler = Connections }, disposeHandler: false)
        {
            BaseAddress = target.Address,
        };

    private static async Task<long> EchoThroughAsync(HttpClient client, byte[] data)
    {
        using var response = await client.PostAsync("/echo", new ByteArrayContent(data) { Headers = { ContentType = new("text/plain") } });
        return Verify(data, await response.EnsureSuccessStatusCode().Content.ReadAsByteArrayAsync());
    }

    private static string Coding(Random random) => OneOf(random, "gzip", "gzip", "deflate", "deflate-dict");

    /// <summary>Most requests have no credentials. The rest are from a few users who keep coming back.</summary>
    private static (string, object) User(Random random) => random.Next(6) switch
    {
        0 => ("Authorization", $"Bearer user{random.Next(3)}"),
        1 => ("Cookie", $"_ga={random.Next()}; id={random.Next(3)}"),
        _ => ("Cookie", $"_ga={random.Next()}"),
    };

    /// <summary>The framework's decoders, but for the dictionary, which they lack.</summary>
    private static byte[] Decode(byte[] body, string coding) => coding switch
    {
        "deflate-dict" => DeflateCodec.Decompress(body, new() { Dictionary = Pages.Dictionary }),
        "br" => DecodeBrotli(body),
        _ => Payloads.Decode(body, coding == "gzip" ? "gzip" : "zlib"),
    };

    private static byte[] DecodeBrotli(byte[] body)
    {
        var decoded = new MemoryStream();
        using var brotli = new BrotliStream(new MemoryStream(body), CompressionMode.Decompress);
        brotli.CopyTo(decoded);
        return decoded.ToArray();
    }

    private async Task<(byte[] Body, string Coding, bool HasLength)> GetAsync(string route, string accepted, params (string Name, object Value)[] headers)
    {
        using var request = new HttpRequestMessage(HttpMethod.Get, route) { Headers = { { "Accept-Encoding", accepted }, { "Available-Dictionary", DictionaryHash } } };
        Array.ForEach(headers, header => request.Headers.Add(header.Name, $"{header.Value}"));
        using var response = await Target.Client.SendAsync(request, HttpCompletionOption.ResponseHeadersRead);
        var used = response.EnsureSuccessStatusCode().Content.Headers.ContentEncoding.SingleOrDefault();
        Require(accepted == Browser ? used is "gzip" or "br" : used == accepted, $"Accepting {accepted} got {used ?? "identity"}.");
        var hasLength = response.Content.Headers.ContentLength is not null;
        return (Decode(await response.Content.ReadAsByteArrayAsync(), used!), used!, hasLength);
    }

    /// <summary>Many requests at once for one URL. Most get its usual body, and the rest one that differs in a byte or in length.</summary>
    private async Task<long> RepeatAsync(Random random)
    {
        var (page, user) = (random.Next(Pages.Count), User(random));
        return (await Task.WhenAll(Enumerable.Range(0, 8).Select(_ => FetchAsync()).ToList())).Sum();

        async Task<long> FetchAsync()
        {
            var (accepted, variant) = (OneOf(random, Browser, Coding(random)), OneOf(random, 0, 0, 0, random.Next(4), random.Next(4), random.Next()));
            var piece = OneOf(random, 1000, 1001, 16_384, 16_385, 1 << 30);
            var (body, _, hasLength) = await GetAsync($"/page/{page}", accepted, user, ("variant", variant), ("piece", piece), ("declared", random.Next(2) == 0));
            var expected = Pages.Body(page, variant);
            if (hasLength && expected.Length > BufferSize)
            {
                Target.Saw(Remembered);
            }

            return Verify(expected, body);
        }
    }

    /// <summary>A visitor and a user each keep asking for one page, which earns them each a Brotli copy.</summary>
    private async Task<long> PollAsync(Random random)
    {
        await Task.Delay(50);
        var isUser = random.Next(2) == 0;
        var cookie = isUser ? "id=poller" : $"_ga={random.Next()}";
        var (body, coding, _) = await GetAsync($"/page/{Pages.Polled}", Browser, ("Cookie", cookie), ("variant", 0), ("piece", 16_384), ("declared", true));
        if (coding == "br")
        {
            Target.Saw(isUser ? InBrotliForAUser : InBrotli);
        }

        return Verify(Pages.Body(Pages.Polled, variant: 0), body);
    }

    /// <summary>However often others have had a long page, a new user's first copy is streamed, and so did not come from memory.</summary>
    private async Task<long> ComeAsNewUserAsync(Random random)
    {
        var user = ("Authorization", $"Bearer {Guid.NewGuid()}");
        var (body, coding, hasLength) = await GetAsync($"/page/{Pages.Long}", Browser, user, ("variant", 0), ("piece", 16_384), ("declared", random.Next(2) == 0));
        Require(coding == "gzip" && !hasLength, "A new user's first response came from memory.");
        return Verify(Pages.Body(Pages.Long, variant: 0), body);
    }

    private async Task<long> IdleStreamsAsync(Random random)
    {
        return (await Task.WhenAll(Enumerable.Range(0, 40).Select(_ => ListenAsync(random.Next(), Coding(random), leaves: random.Next(5) == 0)).ToList())).Sum();

        async Task<long> ListenAsync(int seed, string coding, bool leaves)
        {
            if (!leaves)
            {
                return Verify([.. Pages.Events(seed).SelectMany(sent => sent.Bytes)], (await GetAsync($"/events?seed={seed}", coding)).Body);
            }

            // Reads the first event as it arrives, and leaves while the stream is idle.
            using var response = await _withDictionary.GetAsync($"/events?seed={seed}", HttpCompletionOption.ResponseHeadersRead);
            var (expected, pause) = Pages.Events(seed).First();
            var actual = new byte[expected.Length];
            await (await response.Content.ReadAsStreamAsync()).ReadExactlyAsync(actual);
            await Task.Delay(pause * 0.9);
            return Verify(expected, actual);
        }
    }

    /// <summary>A zlib header tells roughly which level wrote it. Which levels occur depends on what else the machine is doing.</summary>
    private async Task<long> ProbeLevelAsync(Random random)
    {
        await Task.Delay(250);
        var data = Payloads.Text(20_000, random.Next());
        var (body, _) = await PostAsync(random, "/echo", new ByteArrayContent(data), HttpStatusCode.OK, "Accept-Encoding: deflate");
        Target.Saw(body[1] >> 6 < 2 ? "at the busy level" : "at the idle level");
        return Verify(data, Decode(body, "deflate"));
    }

    private Task<long> UseHandlerAsync(Random random) => EchoThroughAsync(_withDictionary, Data(random, 4 << 20));

    private async Task<long> UseUnknownDictionaryAsync(Random random)
    {
        using var client = Handled(Target, Payloads.Text(2_000, random.Next()));
        return await EchoThroughAsync(client, Data(random, 1 << 20));
    }

    private async Task<long> EchoAsync(Random random)
    {
        var data = Data(random);
        var (coding, upload) = random.Next(5) switch
        {
            0 => ("identity", data),
            1 => ("gzip", Payloads.Encode(data, "gzip")),
            2 => ("deflate", Payloads.Encode(data)),
            3 => ("deflate", Payloads.Encode(data, "raw")),
            _ => ("deflate, gzip", Payloads.Encode(Payloads.Encode(data), "gzip")),
        };
        var accepted = OneOf(random, "gzip", "deflate", "identity");
        var route = $"/echo?piece={OneOf(random, 1000, 16_384, 80_000)}&flush={random.Next(2) == 0}";

        var (body, used) = await PostAsync(random, route, new ByteArrayContent(upload), HttpStatusCode.OK, $"Content-Encoding: {coding}", $"Accept-Encoding: {accepted}");

        // A short body may be sent as it is.
        Require((used ?? "identity") == accepted || (used is null && data.Length < 1 << 20), $"Accepting {accepted} got {used ?? "identity"}.");
        return Verify(data, used is null ? body : Payloads.Decode(body, used == "gzip" ? "gzip" : "zlib"));
    }
}
