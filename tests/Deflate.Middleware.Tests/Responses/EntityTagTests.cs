namespace Deflate.Middleware.Tests.Responses;

public sealed class EntityTagTests
{
    [Theory]
    [InlineData("\"v1\"", "gzip", "\"v1--gzip\"")]
    [InlineData("\"v1\"", "deflate", "\"v1--deflate\"")]
    [InlineData("\"v1\"", null, "\"v1\"")]
    [InlineData("W/\"v1\"", "gzip", "W/\"v1\"")]
    [InlineData("\"a,b\"", "gzip", "\"a,b--gzip\"")]
    [InlineData("\"v1-gzip\"", null, "\"v1-gzip\"")]
    public async Task Revalidation_WithTheTagOf200_Gets304WithThatTag(string tag, string? accept, string expected)
    {
        await using var app = await StartAsync(tag);

        var first = await app.GetAsync(accept: accept);
        var second = await app.GetAsync("/", accept, $"If-None-Match: \"other--gzip\", {first["ETag"]}");

        Assert.Equal(expected, first["ETag"]);
        Assert.Equal((304, expected, "Accept-Encoding", null), (second.Status, second["ETag"], second["Vary"], second.Coding));
    }

    [Theory]
    [InlineData("\"v1\"", "gzip", 304, "\"v1\"")]
    [InlineData("W/\"v1--gzip\"", "gzip", 304, "\"v1--gzip\"")]
    [InlineData("\"v1\", \"v1--deflate\", \"v1--gzip\"", "gzip, deflate", 304, "\"v1--gzip\"")]
    [InlineData("\"v1--gzip\", \"v1\"", null, 304, "\"v1\"")]
    [InlineData("\"v1--gzip\"", "deflate, gzip", 304, "\"v1--gzip\"")]
    [InlineData("*", "gzip", 304, "\"v1--gzip\"")]
    [InlineData("\"v1--gzip\"", "identity", 200, "\"v1\"")]
    [InlineData("\"v1--gzip\"", "deflate", 200, "\"v1--deflate\"")]
    [InlineData("\"v0--gzip\"", "gzip", 200, "\"v1--gzip\"")]
    [InlineData("\"--gzip, --, \"", "gzip", 200, "\"v1--gzip\"")]
    public async Task IfNoneMatch_CacheHoldsVariants_NamesOneTheClientCanUse(string header, string? accept, int status, string expected)
    {
        await using var app = await StartAsync("\"v1\"");

        var reply = await app.GetAsync("/", accept, $"If-None-Match: {header}");

        Assert.Equal((status, expected), (reply.Status, reply["ETag"]));
    }

    [Fact]
    public async Task IfMatch_TagOfCompressedGet_GuardsTheUpdate()
    {
        var version = 1;
        await using var app = await TestApp.RunAsync(context =>
        {
            if (HttpMethods.IsPut(context.Request.Method))
            {
                context.Response.StatusCode = context.Request.Headers.IfMatch == $"\"{version}\"" ? 204 : 412;
                version++;
                return Task.CompletedTask;
            }

            return Sample.Send(Sample.Page, r => r.Headers.ETag = $"\"{version}\"")(context);
        });
        var ifMatch = $"If-Match: {(await app.GetAsync())["ETag"]}";

        Assert.Equal(204, (await app.SendAsync(HttpMethod.Put, "/", "identity", null, ifMatch)).Status);
        Assert.Equal(412, (await app.SendAsync(HttpMethod.Put, "/", "identity", null, ifMatch)).Status);
    }

    [Fact]
    public async Task IfRange_TagOfCompressedBytes_GetsTheWholeBody()
    {
        await using var app = await StartAsync("\"v1\"");

        (await app.GetAsync("/", "gzip", "Range: bytes=100-", "If-Range: \"v1--gzip\"")).AssertOk("gzip", Sample.Page);
        Assert.Equal(206, (await app.GetAsync("/", "gzip", "Range: bytes=100-", "If-Range: \"v1\"")).Status);
    }

    [Theory]
    [InlineData("\"v1--gzip\"", 412)]
    [InlineData("\"v1--gzip-6\"", 412)]
    [InlineData("\"v1\"", 206)]
    [InlineData("\"v1--gzip\", \"v1\"", 206)]
    public async Task IfMatchWithRange_TagOfCompressedBytes_GetsNoPlainPart(string tags, int status)
    {
        await using var app = await StartAsync("\"v1\"");

        Assert.Equal(status, (await app.GetAsync("/", "gzip", "Range: bytes=100-", $"If-Match: {tags}")).Status);
        Assert.Equal(200, (await app.GetAsync("/", "gzip", $"If-Match: {tags}")).Status);
    }

    [Fact]
    public async Task Levels_EachHasItsOwnTag_AndEveryOneRevalidates()
    {
        await using var app = await StartAsync("\"v1\"", o => o.MaxRememberedBytes = 0);
        List<string> tags = [];
        foreach (var level in new[] { 1, 2, 3, 6, 12 })
        {
            app.Load.Level = level;
            tags.Add((await app.GetAsync())["ETag"]!);
        }

        Assert.Equal(["\"v1--gzip\"", "\"v1--gzip-2\"", "\"v1--gzip-3\"", "\"v1--gzip-6\"", "\"v1--gzip-12\""], tags);
        foreach (var tag in tags)
        {
            var reply = await app.GetAsync("/", "gzip", $"If-None-Match: {tag}");
            Assert.Equal((304, tag), (reply.Status, reply["ETag"]));
        }

        Assert.Equal(200, (await app.GetAsync("/", "gzip", "If-None-Match: \"v1--gzip-13\", \"v1--gzip-\", \"v1-6\"")).Status);
    }

    [Theory]
    [InlineData(ETagPolicy.Suffix, "\"v1--gzip-6\"")]
    [InlineData(ETagPolicy.Weaken, "W/\"v1\"")]
    [InlineData(ETagPolicy.Keep, "\"v1\"")]
    public async Task Policy_Chosen_NamesTheCompressedBytesAndRevalidates(ETagPolicy policy, string expected)
    {
        await using var app = await StartAsync("\"v1\"", o => o.ETagPolicy = policy);
        app.Load.Level = 6;

        Assert.Equal((expected, "\"v1\""), ((await app.GetAsync())["ETag"], (await app.GetAsync(accept: null))["ETag"]));
        foreach (var held in new[] { expected, "\"v1\"", "\"v1--gzip\"" })
        {
            var reply = await app.GetAsync("/", "gzip", $"If-None-Match: {held}");
            Assert.Equal((304, held), (reply.Status, reply["ETag"]));
        }
    }

    [Fact]
    public async Task PolicyKeep_StrongTag_AlwaysNamesTheSameBytes()
    {
        await using var app = await StartAsync("\"v1\"", o => o.ETagPolicy = ETagPolicy.Keep);
        var busy = await app.GetAsync();

        app.Load.Level = 6;

        Assert.Equal(busy.Wire, (await app.GetAsync()).Wire);
    }

    [Theory]
    [InlineData(304)]
    [InlineData(200)]
    public async Task EmptyResponse_TagSetInCallback_StandsForTheCompressedBytes(int status)
    {
        await using var app = await TestApp.RunAsync(context =>
        {
            context.Response.StatusCode = status;
            context.Response.OnStarting(Sample.Callback(() => (context.Response.ContentType, context.Response.Headers.ETag) = ("text/plain", "\"late\"")));
            return Task.CompletedTask;
        });

        Assert.Equal("\"late--gzip\"", (await app.SendAsync(HttpMethod.Head, "/", "gzip"))["ETag"]);
    }

    private static Task<TestApp> StartAsync(string tag, Action<DeflateCompressionOptions>? options = null) => TestApp.StartAsync(web => web.MapGet("/", () =>
        Results.Bytes(Sample.Bytes(Sample.Page), "text/plain", enableRangeProcessing: true, entityTag: Microsoft.Net.Http.Headers.EntityTagHeaderValue.Parse(tag))),
        new() { Options = options });
}
