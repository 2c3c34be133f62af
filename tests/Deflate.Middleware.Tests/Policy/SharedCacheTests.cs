using static Deflate.Middleware.Tests.Policy.Visitors;

namespace Deflate.Middleware.Tests.Policy;

/// <summary>A response that goes out plain because of who asked must not be stored for others.</summary>
public sealed class SharedCacheTests
{
    private const string Lifetime = "Cache-Control: max-age=600";

    [Theory]
    [InlineData("Cache-Control", "max-age=600, immutable", "private, max-age=600, immutable")]
    [InlineData("Cache-Control", "Public, max-age=60, s-maxage=600", "private, max-age=60")]
    [InlineData("Cache-Control", "private=\"A, B\", max-age=60", "private, max-age=60")]
    [InlineData("Cache-Control", "private, s-maxage=600", "private")]
    [InlineData("Cache-Control", "no-cache", "private, no-cache")]
    [InlineData("Cache-Control", "no-store,no-cache", "no-store,no-cache")]
    [InlineData("Cache-Control", "max-age=60,Private", "max-age=60,Private")]
    [InlineData("Expires", "Fri, 01 Jan 2100 00:00:00 GMT", "Fri, 01 Jan 2100 00:00:00 GMT")]
    [InlineData("CDN-Cache-Control", "max-age=600", "no-store")]
    [InlineData("cloudflare-cdn-cache-control", "max-age=600", "no-store")]
    [InlineData("Surrogate-Control", "max-age=600, content=\"ESI/1.0\"", "no-store, content=\"ESI/1.0\"")]
    [InlineData("Edge-Control", "!no-store, cache-maxage=1d, dca=esi", "no-store, dca=esi")]
    [InlineData("X-Accel-Expires", "600", "0")]
    public async Task Header_OnAGuardedResponse_IsOverruledForThatOneAlone(string name, string value, string guarded)
    {
        var seenByApp = new TaskCompletionSource<string?>();
        await using var app = await TestApp.RunAsync(async context =>
        {
            await PageWith($"{name}: {value}", "Vary: Cookie")(context);
            seenByApp.TrySetResult(context.Response.Headers[name]);
        });

        var reply = await app.GetFromElsewhereAsync();

        Assert.Equal((null, guarded, value), (reply.Coding, reply[name], await seenByApp.Task.WaitAsync(TestApp.Patience)));
        Assert.Matches("(?i)private|no-store", reply["Cache-Control"]);
        Assert.Equal(value, (await app.GetAsync())[name]);
    }

    [Theory]
    [InlineData("GET", "X-None: 1", 200, true)]
    [InlineData("HEAD", "X-None: 1", 200, true)]
    [InlineData("GET", "If-None-Match: \"v1\"", 304, true)]
    [InlineData("GET", "If-Modified-Since: Mon, 01 Jan 2024 00:00:00 GMT", 304, true)]
    [InlineData("GET", "If-None-Match: \"v1--gzip\"", 304, false)]
    [InlineData("GET", "Range: bytes=10-", 206, false)]
    public async Task GuardedRequest_OfEachKind_IsPrivateIfOthersWouldGetBetter(string method, string header, int status, bool isPrivate)
    {
        await using var app = await TestApp.RunAsync(FileWith("text/css", Lifetime));

        var reply = await app.SendAsync(new(method), "/", "gzip", null, [.. FromElsewhere, header]);

        Assert.Equal((status, null, isPrivate ? "private, max-age=600" : "max-age=600"), (reply.Status, reply.Coding, reply["Cache-Control"]));
    }

    [Fact]
    public async Task GuardedRevalidation_AppSendsNoCacheControl_LeavesTheStoredOne()
    {
        await using var app = await TestApp.RunAsync(FileWith("text/css"));

        var first = await app.GetFromElsewhereAsync();
        var revalidated = await app.GetFromElsewhereAsync("/", "If-None-Match: \"v1\"");

        Assert.Equal(("private", 304, null), (first["Cache-Control"], revalidated.Status, revalidated["Cache-Control"]));
    }

    [Theory]
    [InlineData("image/png", "gzip", 1024)]
    [InlineData("text/css", "identity", 1024)]
    [InlineData("text/css", "gzip", 100_000)]
    public async Task Response_PlainWhoeverAsks_StaysCacheable(string type, string accept, int minimumSize)
    {
        await using var app = await TestApp.RunAsync(FileWith(type, Lifetime), new() { Options = o => o.MinimumSize = minimumSize });

        var first = await app.GetAsync("/", accept, FromElsewhere);
        var revalidated = await app.GetAsync("/", accept, [.. FromElsewhere, "If-None-Match: \"v1\""]);

        Assert.Equal(("max-age=600", 304, "max-age=600"), (first["Cache-Control"], revalidated.Status, revalidated["Cache-Control"]));
    }

    [Theory]
    [InlineData(true, true)]
    [InlineData(true, false)]
    [InlineData(false, true)]
    [InlineData(false, false)]
    public async Task FrameworkCache_GuardedVisitorComesFirst_StillServesOthersCompressed(bool outputCache, bool cacheFirst)
    {
        // Response caching stores only what says public, and the Vary keeps that from being exempt.
        const string Cacheable = "public, max-age=600";
        Func<IApplicationBuilder, IApplicationBuilder> useCache = outputCache ? web => web.UseOutputCache() : web => web.UseResponseCaching();
        await using var app = await TestApp.StartAsync(
            web => web.MapGet("/", PageWith($"Cache-Control: {Cacheable}", "Vary: Authorization")).CacheOutput(),
            new()
            {
                Services = services => services.AddOutputCache().AddResponseCaching(),
                Pipeline = web => _ = cacheFirst ? useCache(web).UseDeflateCompression() : useCache(web.UseDeflateCompression()),
            });

        var guarded = await app.GetFromElsewhereAsync();
        Reply[] others = [await app.GetAsync(), await app.GetAsync()];

        Assert.Equal((null, "private, max-age=600"), (guarded.Coding, guarded["Cache-Control"]));
        Assert.All(others, reply => Assert.Equal(("gzip", Cacheable, Sample.Page), (reply.Coding, reply["Cache-Control"], reply.Text)));
        Assert.NotNull(others[^1]["Age"]);
    }

    [Theory]
    [InlineData("/")]
    [InlineData("/ignoring-vary/")]
    public async Task Nginx_GuardedVisitorComesFirst_StillServesOthersCompressed(string location)
    {
        string[][] lifetimes =
        [
            [], [Lifetime], ["Cache-Control: max-age=31536000, immutable"], ["Cache-Control: public, s-maxage=600", "Vary: Authorization"],
            ["Expires: Fri, 01 Jan 2100 00:00:00 GMT"], ["X-Accel-Expires: 600"], ["X-Accel-Expires: 600", "Cache-Control: private"],
        ];
        (HttpMethod Method, string Header)[] visits =
            [(HttpMethod.Get, "X-None: 1"), (HttpMethod.Head, "X-None: 1"), (HttpMethod.Get, "Range: bytes=10-"), (HttpMethod.Get, "If-None-Match: \"v1\"")];
        await using var app = await TestApp.RunAsync(context => FileWith("text/css", lifetimes[int.Parse(context.Request.Query["lifetime"]!)])(context));
        using var nginx = await CachingNginx.StartAsync(app.Url);

        for (var i = 0; i < lifetimes.Length * visits.Length; i++)
        {
            var (method, header) = visits[i % visits.Length];
            var url = $"{nginx.Url}{location}{i}?lifetime={i / visits.Length}";

            var guarded = await app.SendAsync(method, url, "gzip", null, [.. FromElsewhere, header]);
            var next = await app.GetAsync(url);

            Assert.Equal((url, null, "MISS", "gzip", Sample.Page), (url, guarded.Coding, next["X-Cache"], next.Coding, next.Text));
            if (next["Cache-Control"] != "private")
            {
                await Sample.UntilAsync(async () => await app.GetAsync(url) is { Coding: "gzip" } later && later["X-Cache"] == "HIT");
            }
        }
    }

    [Fact]
    public async Task Nginx_GuardedVisitorRevalidates_KeepsTheCompressedCopy()
    {
        // nginx stores a response whose time has passed, and asks again for each request.
        await using var app = await TestApp.RunAsync(FileWith("text/css", "X-Accel-Expires: @1"));
        using var nginx = await CachingNginx.StartAsync(app.Url);
        await Sample.UntilAsync(async () => (await app.GetAsync(nginx.Url))["X-Cache"] == "REVALIDATED");

        var guarded = await app.GetFromElsewhereAsync(nginx.Url);
        var next = await app.GetAsync(nginx.Url);

        Assert.Equal(("REVALIDATED", "REVALIDATED"), (guarded["X-Cache"], next["X-Cache"]));
        next.AssertOk("gzip", Sample.Page);
    }
}
