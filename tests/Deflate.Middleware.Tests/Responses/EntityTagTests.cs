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

    private static Task<TestApp> StartAsync(string tag) => TestApp.StartAsync(web => web.MapGet("/", () =>
        Results.Bytes(Sample.Bytes(Sample.Page), "text/plain", enableRangeProcessing: true, entityTag: Microsoft.Net.Http.Headers.EntityTagHeaderValue.Parse(tag))));
}
