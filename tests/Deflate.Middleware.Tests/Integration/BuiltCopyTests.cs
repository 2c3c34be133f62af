using Microsoft.Extensions.Logging;
using static Deflate.Middleware.Tests.Repeats.Repeating;

namespace Deflate.Middleware.Tests.Integration;

/// <summary>Static files, with and without the .br and .gz files that a build puts beside them.</summary>
public sealed class BuiltCopyTests : IDisposable
{
    private const string Url = "/app.js";

    private readonly TempFolder _root = new();

    public static MatrixTheoryData<string, string> CodingsAndFaults { get; } = new(
        ["br", "gzip"], ["stale", "one byte differs", "shorter", "longer", "cut", "trailing junk", "two streams", "damaged", "empty", "not compressed"]);

    [Theory]
    [InlineData(Transport.Http1, 5_000)]
    [InlineData(Transport.Http2, 600_000)]
    [InlineData(Transport.Iis, 600_000)]
    [InlineData(Transport.UnknownServer, 600_000)]
    [InlineData(Transport.Http1, 5_000_000)]
    public async Task Copy_IsServedFromTheFirstRequest_ToThoseWhoTakeIt(Transport transport, int size)
    {
        var text = Sample.Text(size);
        var (brotli, gzip) = (Codec.Encode(text, "br"), Codec.Encode(text, "gzip"));
        AddFiles(text, ("br", brotli), ("gzip", gzip));
        await using var app = await StartAsync(new(transport));

        foreach (var (accept, coding, built) in new[] { (Browser, "br", brotli), ("gzip", "gzip", gzip), ("*", "gzip", gzip) })
        {
            var get = await app.GetAsync(Url, accept);
            var head = await app.SendAsync(HttpMethod.Head, Url, accept);
            var revalidated = await app.GetAsync(Url, accept, $"If-None-Match: {get["ETag"]}");

            Assert.True(built.AsSpan().SequenceEqual(get.Wire));
            Assert.Equal((coding, $"{built.Length}", "Accept-Encoding", "text/javascript"), (get.Coding, get["Content-Length"], get["Vary"], get["Content-Type"]));
            Assert.Contains($"--{coding}-built", get["ETag"]);
            Assert.Equal((coding, get["ETag"], 304, get["ETag"]), (head.Coding, head["ETag"], revalidated.Status, revalidated["ETag"]));
        }

        (await app.GetAsync(Url, "deflate")).AssertOk("deflate", text);
        (await app.GetAsync(Url, accept: null)).AssertOk(null, text);
        Assert.Equal(text[10..20], (await app.GetAsync(Url, Browser, "Range: bytes=10-19")).Text);
    }

    [Theory]
    [MemberData(nameof(CodingsAndFaults))]
    public async Task Copy_StaleOrBroken_IsNeverSent_AndIsLoggedOnce(string coding, string fault)
    {
        var text = Sample.Text(100_000);
        var good = Codec.Encode(text, coding);
        byte[] bad = fault switch
        {
            "stale" => Codec.Encode(text.ToUpperInvariant(), coding),
            "one byte differs" => Codec.Encode(text[..^1] + "_", coding),
            "shorter" => Codec.Encode(text[..^1], coding),
            "longer" => Codec.Encode(text + "\n", coding),
            "cut" => good[..^1],
            "trailing junk" => [.. good, 1],
            "two streams" => [.. Codec.Encode(text[..500], coding), .. Codec.Encode(text[500..], coding)],
            "damaged" => [.. good[..100], .. good[101..]],
            "empty" => [],
            _ => Sample.Bytes(text[..1000]),
        };
        AddFiles(text, (coding, bad));
        await using var app = await StartAsync(new() { Options = o => o.MaxRememberedBytes = 0 });

        var replies = await Task.WhenAll(Enumerable.Range(0, 4).Select(_ => app.GetAsync(Url, Browser)));

        Assert.All(replies, reply => reply.AssertOk("gzip", text));
        Assert.All(replies, reply => Assert.DoesNotContain("built", reply["ETag"]));
        Assert.Contains("is not served", Assert.Single(app.Log.At(LogLevel.Warning)));
    }

    [Fact]
    public async Task Copy_FilesChangeWhileTheAppRuns_IsCheckedAgain()
    {
        var next = Sample.Page.ToUpperInvariant();
        AddFiles(Sample.Page, ("br", Codec.Encode(Sample.Page, "br")));
        await using var app = await StartAsync(new());
        (await app.GetAsync(Url, Browser)).AssertOk("br", Sample.Page);

        File.SetLastWriteTimeUtc(_root.Add("app.js", next), DateTime.UtcNow.AddMinutes(-1));
        (await app.GetAsync(Url, Browser)).AssertOk("gzip", next);

        _root.Add("app.js.br", Codec.Encode(next, "br"));
        (await app.GetAsync(Url, Browser)).AssertOk("br", next);
    }

    [Fact]
    public async Task Copy_BeneathACache_IsOnlyInTheNegotiatedCoding()
    {
        var gzip = Codec.Encode(Sample.Page, "gzip");
        AddFiles(Sample.Page, ("br", Codec.Encode(Sample.Page, "br")), ("gzip", gzip));
        await using var app = await StartAsync(new()
        {
            Services = services => services.AddOutputCache(options => options.AddBasePolicy(policy => policy.Cache())),
            Pipeline = web => web.UseOutputCache().UseDeflateCompression(),
        });

        var (stored, served) = (await app.GetAsync(Url, Browser), await app.GetAsync(Url, "gzip"));

        Assert.NotNull(served["Age"]);
        Assert.All([stored, served], reply => Assert.Equal(gzip, reply.Wire));
    }

    [Fact]
    public async Task File_WithoutACopy_GetsTheBestBrotliAfterTwoRequests_WhateverTheQuery()
    {
        AddFiles(Sample.Page);
        await using var app = await StartAsync(new());

        await app.GetAsync($"{Url}?v=1", Browser);
        await app.GetAsync($"{Url}?v=2", Browser);
        await Sample.UntilAsync(() => Task.FromResult(app.Log.At(LogLevel.Debug).Any(line => line.Contains("(br, level 11)"))));

        (await app.GetAsync(Url, Browser)).AssertOk("br", Sample.Page);
    }

    public void Dispose() => _root.Dispose();

    private void AddFiles(string text, params (string Coding, byte[] Bytes)[] copies)
    {
        _root.Add("app.js", text);
        foreach (var (coding, bytes) in copies)
        {
            _root.Add(coding == "br" ? "app.js.br" : "app.js.gz", bytes);
        }
    }

    private Task<TestApp> StartAsync(Setup setup) => TestApp.StartAsync(web => web.UseStaticFiles(), setup with { WebRoot = _root.Root });
}
