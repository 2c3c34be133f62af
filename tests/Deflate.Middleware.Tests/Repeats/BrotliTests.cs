using System.IO.Compression;
using Microsoft.AspNetCore.ResponseCompression;
using Microsoft.Extensions.Logging;
using Microsoft.Playwright;
using static Deflate.Middleware.Tests.Repeats.Repeating;

namespace Deflate.Middleware.Tests.Repeats;

public sealed class BrotliTests
{
    private const string BrotliTag = "\"v1--br-11\"";

    private static readonly string Text = Sample.Text(40_000);

    // Above a wrapper, only a body that comes in one write, with its length, can come from memory.
    private static readonly RequestDelegate SendWithLength = Results.Bytes(Sample.Bytes(Sample.Page), "text/plain").ExecuteAsync;

    [Fact]
    public async Task PopularBody_ForABrowser_IsBrotliAtItsBest_AndTheMetricsFollow()
    {
        await using var app = await StartAsync();
        await app.UntilBrotliAsync();
        await UntilLevel12Async(app);
        var best = new byte[Text.Length];
        Assert.True(BrotliEncoder.TryCompress(Sample.Bytes(Text), best, out var bestLength, quality: 11, window: 22));

        var (browser, other) = (await app.GetAsync(accept: Browser), await app.GetAsync());

        browser.AssertOk("br", Text);
        other.AssertOk("gzip", Text);
        Assert.InRange(browser.Wire.Length, 1, bestLength);
        Assert.Equal((BrotliTag, "Accept-Encoding", $"{browser.Wire.Length}"), (browser["ETag"], browser["Vary"], browser["Content-Length"]));
        Assert.Equal("\"v1--gzip-12\"", other["ETag"]);
        Assert.Equal((2, 2 * Text.Length, 2 * browser.Wire.Length), (app.Metrics.Sum(Hits, "coding=br"), app.Metrics.Sum("input", "coding=br"), app.Metrics.Sum("output", "coding=br")));
        Assert.InRange(app.Metrics.Observe("remembered.size") - Text.Length - other.Wire.Length - browser.Wire.Length, 0, 1000);
    }

    [Fact]
    public async Task PopularBody_GoesInBrotli_OnlyWhereThatIsWeightedAsHigh()
    {
        await using var app = await StartAsync();
        await app.UntilBrotliAsync();
        (string Accept, string? Coding)[] cases =
        [
            ("gzip, BR", "br"), ("br, *", "br"), ("gzip;q=0.5, br;q=0.5", "br"), ("gzip;q=0.5, br", "br"), ("gzip;q=0.5, br;q=0.7, identity;q=0.3", "br"),
            ("*", "gzip"), ("gzip;q=0.5, *;q=0.5", "gzip"), ("gzip", "gzip"), ("gzip, zstd", "gzip"), ("gzip, br;q=0.999", "gzip"), ("br;q=0, *", "gzip"), ("gzip, *;q=0.5", "gzip"), ("gzip, br, br;q=0", "gzip"),
            ("identity, gzip;q=0.5, br;q=0.5", null),
        ];

        foreach (var (accept, coding) in cases)
        {
            var reply = await app.GetAsync(accept: accept);
            Assert.Equal((accept, coding, Text), (accept, reply.Coding, reply.Text));
        }
    }

    [Fact]
    public async Task BrotliTag_InHeadAndConditionalRequests_NamesTheBrotliBytes()
    {
        await using var app = await StartAsync();
        await app.UntilBrotliAsync();
        await UntilLevel12Async(app);

        var head = await app.SendAsync(HttpMethod.Head, "/", Browser);
        Assert.Equal(("br", BrotliTag), (head.Coding, head["ETag"]));
        Assert.Equal((304, BrotliTag), await AskAsync(Browser, $"If-None-Match: {BrotliTag}"));
        Assert.Equal((304, BrotliTag), await AskAsync(Browser, "If-Modified-Since: Wed, 01 Jan 2020 00:00:00 GMT"));
        Assert.Equal((304, "\"v1--gzip-6\""), await AskAsync(Browser, "If-None-Match: \"v1--gzip-6\""));
        Assert.Equal((200, "\"v1--gzip-12\""), await AskAsync("gzip", $"If-None-Match: {BrotliTag}"));
        Assert.Equal((200, BrotliTag), await AskAsync(Browser, $"If-Match: {BrotliTag}"));
        Assert.Equal((200, BrotliTag), await AskAsync(Browser, "Range: bytes=100-", $"If-Range: {BrotliTag}"));

        // Without a Brotli provider, a tag that ends so is the app's own.
        Assert.Equal((200, BrotliTag), await AskAsync(Browser, "If-None-Match: \"v1--br\""));

        async Task<(int, string?)> AskAsync(string accept, params string[] headers)
        {
            var reply = await app.GetAsync("/", accept, headers);
            return (reply.Status, reply["ETag"]);
        }
    }

    [Fact]
    public async Task BrotliTag_AtAServerThatHasNoBrotliCopy_Revalidates()
    {
        await using var app = await StartAsync();

        var reply = await app.GetAsync("/", Browser, $"If-None-Match: {BrotliTag}");

        Assert.Equal((304, BrotliTag), (reply.Status, reply["ETag"]));
    }

    [Fact]
    public async Task BrotliProvider_Added_HasATagOfItsOwn()
    {
        await using var app = await StartAsync(new() { Options = o => o.AddProvider<BrotliCompressionProvider>() });
        await app.UntilBrotliAsync();

        Assert.Equal((BrotliTag, "\"v1--br\""), ((await app.GetAsync(accept: Browser))["ETag"], (await app.GetAsync(accept: "br"))["ETag"]));
    }

    [Theory]
    [InlineData("preferred")]
    [InlineData("keep")]
    [InlineData("wrapper")]
    [InlineData("not asked for")]
    public async Task PopularBody_BrotliIsRuledOut_StopsAtLevel12(string reason)
    {
        Action<DeflateCompressionOptions>? options = reason switch
        {
            "preferred" => o => o.PreferredCodings.Add("gzip"),
            "keep" => o => o.ETagPolicy = ETagPolicy.Keep,
            _ => null,
        };
        await using var app = await TestApp.RunAsync(SendWithLength, new()
        {
            Options = options,
            Pipeline = web => web.UseWhen(_ => reason == "wrapper", branch => branch.Use(WrapAsync)).UseDeflateCompression(),
        });

        // One thread does the work in turn, so the first body has had all of its own once the second has had any.
        foreach (var (earlier, path) in new[] { "/first", "/second" }.Index())
        {
            await Sample.UntilAsync(async () =>
            {
                Assert.Equal("gzip", (await app.GetAsync(path, reason == "not asked for" ? "gzip" : Browser)).Coding);
                return app.Log.At(LogLevel.Debug).Count(line => line.Contains("went from")) > earlier;
            });
        }

        Assert.DoesNotContain(app.Log.At(LogLevel.Debug), line => line.Contains("(br,"));

        static async Task WrapAsync(HttpContext context, RequestDelegate next)
        {
            var (original, buffer) = (context.Response.Body, new MemoryStream());
            context.Response.Body = buffer;
            await next(context);
            context.Response.Body = original;
            await original.WriteAsync(buffer.ToArray());
        }
    }

    [Fact]
    public async Task PopularBody_LevelIsSet_StaysAtThatLevel()
    {
        await using var app = await TestApp.StartAsync(web =>
        {
            web.MapGet("/set", Sample.Send(Sample.Page)).WithDeflateCompression(6);
            web.MapGet("/", Sample.Send(Sample.Page));
        });

        for (var i = 0; i < 40; i++)
        {
            await app.GetAsync("/set", Browser);
        }

        await app.UntilBrotliAsync();
        (await app.GetAsync("/set", Browser)).AssertOk("gzip", Sample.Page);
    }

    [Fact]
    public async Task OutputCacheBeforeUs_BodyHasABrotliCopy_StoresNoneUnderGzip()
    {
        await using var app = await TestApp.StartAsync(web => web.MapGet("/", SendWithLength).CacheOutput(), new()
        {
            Services = services => services.AddOutputCache(),
            Pipeline = web => web.UseWhen(context => !context.Request.Headers.ContainsKey("X-Uncached"), cached => cached.UseOutputCache()).UseDeflateCompression(),
        });
        await app.UntilBrotliAsync("/", "X-Uncached: 1");
        var hits = app.Metrics.Sum(Hits);

        var (stored, served) = (await app.GetAsync(accept: Browser), await app.GetAsync(accept: "gzip"));

        Assert.All([stored, served], reply => reply.AssertOk("gzip", Sample.Page));
        Assert.NotNull(served["Age"]);
        Assert.Equal(hits + 1, app.Metrics.Sum(Hits));
    }

    [Fact]
    public async Task RememberedPage_InChromium_IsDecodedFromBrotli()
    {
        var chromium = Prerequisites.Program("chromium");
        await using var app = await TestApp.RunAsync(Sample.Send($"<!doctype html><ul>{Sample.Page}</ul><h1>The end</h1>", r => r.ContentType = "text/html"));
        await app.UntilBrotliAsync();
        using var playwright = await Playwright.CreateAsync();
        await using var browser = await playwright.Chromium.LaunchAsync(new() { ExecutablePath = chromium });
        var page = await browser.NewPageAsync();

        var response = await page.GotoAsync(app.Url);

        Assert.Equal(("br", "The end"), (await response!.HeaderValueAsync("Content-Encoding"), await page.InnerTextAsync("h1")));
    }

    private static Task UntilLevel12Async(TestApp app) => Sample.UntilAsync(async () => (await app.GetAsync())["ETag"] == "\"v1--gzip-12\"");

    private static Task<TestApp> StartAsync(Setup? setup = null) => TestApp.RunAsync(
        context => Results.Bytes(Sample.Bytes(Text), "text/plain", enableRangeProcessing: true, lastModified: DateTimeOffset.UnixEpoch, entityTag: new("\"v1\"")).ExecuteAsync(context),
        setup);
}
