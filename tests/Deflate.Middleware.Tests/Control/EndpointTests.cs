using Deflate.Engine;

namespace Deflate.Middleware.Tests.Control;

public sealed class EndpointTests
{
    private static readonly RequestDelegate Page = Sample.Send(Sample.Page);

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Conventions_WhereverRoutingIs_NearestWins(bool routingFirst)
    {
        await using var app = await TestApp.StartAsync(
            web =>
            {
                web.MapGet("/default", Page);
                var off = web.MapGroup("/off").DisableDeflateCompression();
                off.MapGet("/inherit", Page);
                off.MapGet("/on", Page).WithDeflateCompression();
                var best = web.MapGroup("/best").WithDeflateCompression(9);
                best.MapGet("/on", Page).WithDeflateCompression();
                best.MapGet("/six", Page).WithDeflateCompression(6);
                best.MapGet("/off", Page).DisableDeflateCompression();
            },
            routingFirst ? new() : new() { Pipeline = web => web.UseDeflateCompression().UseRouting() });

        await AssertLevelsAsync(app, ("/default", 1), ("/off/inherit", null), ("/off/on", 1), ("/best/on", 9), ("/best/six", 6), ("/best/off", null));
    }

    [Fact]
    public async Task Attributes_OnControllerAndAction_NearestWins()
    {
        await using var app = await TestApp.StartAsync(web => web.MapControllers(), SampleController.Setup with { Options = o => o.Level = 4 });

        await AssertLevelsAsync(app, ("/mvc/off", null), ("/mvc/on", 4), ("/mvc/best", 9));
    }

    [Fact]
    public async Task CompressResponses_Off_LeavesOnlyEndpointsThatOptIn()
    {
        await using var app = await TestApp.StartAsync(
            web =>
            {
                web.MapGet("/default", Page);
                web.MapGet("/on", Page).WithDeflateCompression();
            },
            new() { Options = o => o.CompressResponses = false });

        await AssertLevelsAsync(app, ("/default", null), ("/on", 1));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task RequestDecoding_OffByEndpointOrOption_HandsOverTheWireBytes(bool byEndpoint)
    {
        await using var app = await TestApp.StartAsync(
            web =>
            {
                var endpoint = web.MapPost("/", context => context.Request.Body.CopyToAsync(context.Response.Body));
                _ = byEndpoint ? endpoint.DisableRequestDecoding() : endpoint;
            },
            new() { Options = o => o.DecodeRequests = byEndpoint });
        var body = Codec.Encode(Sample.Page, "gzip");

        Assert.Equal(body, (await app.PostAsync(body, "gzip")).Wire);
    }

    [Fact]
    public async Task RequestDecoding_OffByAnEndpointThatIsChosenLater_FailsTheReadAndNamesTheOrder()
    {
        Exception? error = null;
        await using var app = await TestApp.StartAsync(
            web => web.MapPost("/", async context => error = await Record.ExceptionAsync(() => context.Request.Body.CopyToAsync(Stream.Null)))
                .DisableRequestDecoding(),
            new() { Pipeline = web => web.UseDeflateCompression().UseRouting() });

        await app.PostAsync(Codec.Encode(Sample.Page, "gzip"), "gzip");

        Assert.Contains("after app.UseRouting()", Assert.IsType<InvalidOperationException>(error).Message);
    }

    [Fact]
    public void Attributes_OutOfRange_Throw()
    {
        Assert.Contains("from 0 to 12", Assert.Throws<ArgumentOutOfRangeException>(() => new DeflateCompressionAttribute(13)).Message);
        Assert.Throws<ArgumentOutOfRangeException>(() => new DecodedRequestSizeLimitAttribute(-1));
    }

    private static async Task AssertLevelsAsync(TestApp app, params (string Path, int? Level)[] expectations)
    {
        var plain = Sample.Bytes(Sample.Page);
        foreach (var (path, level) in expectations)
        {
            var reply = await app.GetAsync(path, "deflate");
            Assert.Equal(level is null ? plain : DeflateCodec.Compress(plain, new() { Level = level.Value }), reply.Wire);
            Assert.Equal(level is null ? null : "Accept-Encoding", reply["Vary"]);
        }
    }
}
