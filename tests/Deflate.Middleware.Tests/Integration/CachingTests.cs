namespace Deflate.Middleware.Tests.Integration;

public sealed class CachingTests
{
    public static MatrixTheoryData<bool, int, bool> Cases { get; } = new([false, true], [5_000, 600_000], [false, true]);

    [Theory]
    [MemberData(nameof(Cases))]
    public async Task OutputCache_EitherOrder_GivesEachClientItsCoding(bool cacheFirst, int size, bool declared)
    {
        var (text, runs) = (Sample.Text(size), 0);
        var send = Sample.Send(text, r => (r.Headers.ETag, r.ContentLength, _) = ("\"v1\"", declared ? size : null, Interlocked.Increment(ref runs)));
        await using var app = await TestApp.StartAsync(web => web.MapGet("/", send).CacheOutput(policy => policy.SetVaryByHeader("X-Tenant")), OutputCache(cacheFirst));

        foreach (var coding in new[] { "gzip", null, "deflate", "gzip", null, "deflate" })
        {
            var reply = await app.GetAsync(accept: coding);
            var revalidated = await app.GetAsync("/", coding, $"If-None-Match: {reply["ETag"]}");

            reply.AssertOk(coding, text);
            Assert.Equal((coding is null ? "\"v1\"" : $"\"v1--{coding}\"", "Accept-Encoding"), (reply["ETag"], reply["Vary"]));
            Assert.Equal((304, reply["ETag"], "Accept-Encoding"), (revalidated.Status, revalidated["ETag"], revalidated["Vary"]));
        }

        Assert.Equal(cacheFirst ? 3 : 1, runs);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task OutputCache_FilledDuringDelayedFlush_ServesTheSameAgain(bool cacheFirst)
    {
        var received = Sample.Signal();
        await using var app = await TestApp.StartAsync(
            web => web.MapGet("/", async context =>
            {
                await Sample.Send("first ")(context);
                await received.WaitAsync();
                await context.Response.WriteAsync(Sample.Page);
            }).CacheOutput(),
            OutputCache(cacheFirst) with { FlushDelay = Setup.Prompt().FlushDelay });

        using var response = await app.OpenAsync();
        received.SetResult();
        var (first, second) = (await Reply.ReadAsync(response), await app.GetAsync());

        Assert.All([first, second], reply => reply.AssertOk("gzip", "first " + Sample.Page));
        Assert.NotNull(second["Age"]);
    }

    [Fact]
    public async Task OutputCache_EndpointNotMarked_IsNotCached()
    {
        var runs = 0;
        await using var app = await TestApp.StartAsync(web => web.MapGet("/", () => $"{++runs}"), OutputCache(cacheFirst: true));

        Assert.Equal(("1", "2"), ((await app.GetAsync()).Text, (await app.GetAsync()).Text));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task ResponseCaching_EitherOrder_GivesEachClientItsCoding(bool cacheFirst)
    {
        await using var app = await TestApp.RunAsync(Sample.Send(Sample.Page, r => r.Headers.CacheControl = "public, max-age=600"), new()
        {
            Services = services => services.AddResponseCaching(),
            Pipeline = web => _ = cacheFirst ? web.UseResponseCaching().UseDeflateCompression() : web.UseDeflateCompression().UseResponseCaching(),
        });

        foreach (var coding in new[] { "gzip", null, "gzip", null })
        {
            (await app.GetAsync(accept: coding)).AssertOk(coding, Sample.Page);
        }

        Assert.NotNull((await app.GetAsync())["Age"]);
    }

    private static Setup OutputCache(bool cacheFirst) => new()
    {
        Services = services => services.AddOutputCache(),
        Pipeline = web => _ = cacheFirst ? web.UseOutputCache().UseDeflateCompression() : web.UseDeflateCompression().UseOutputCache(),
    };
}
