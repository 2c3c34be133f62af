using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Server.Kestrel.Core;

namespace Deflate.Middleware.Tests.Requests;

public sealed class LimitTests
{
    private static readonly Setup Limited = new()
    {
        Options = o => o.MaxDecodedRequestSize = 9_000,
        Services = services => services.Configure<KestrelServerOptions>(kestrel => kestrel.Limits.MaxRequestBodySize = 5_000),
    };

    [Theory]
    [InlineData("/server", 5_000)]
    [InlineData("/endpoint", 7_000)]
    [InlineData("/feature", 8_000)]
    [InlineData("/disabled", 9_000)]
    [InlineData("/decoded", 20_000)]
    public async Task Limit_FromEachSource_IsExactWhereverRoutingIs(string path, int limit)
    {
        foreach (var setup in new[] { Limited, Limited with { Pipeline = web => web.UseDeflateCompression().UseRouting() } })
        {
            await using var app = await TestApp.StartAsync(MapLimits, setup);

            Assert.Equal(200, (await app.PostAsync(Codec.Encode(new byte[limit], "gzip"), "gzip", path)).Status);
            (await app.PostAsync(Codec.Encode(new byte[limit + 1], "gzip"), "gzip", path)).AssertRefused(413, "output_limit_exceeded");
        }
    }

    [Theory]
    [InlineData(Transport.Http1)]
    [InlineData(Transport.Http2)]
    public async Task ServerLimit_OnCompressedBytes_Gets413BehindExceptionHandler(Transport transport)
    {
        await using var app = await TestApp.StartAsync(MapLimits, (Limited with { Transport = transport }).WithExceptionHandler(outside: true));

        (await app.PostAsync(Codec.Encode(Sample.Noise(6_000), "gzip"), "gzip", "/decoded")).AssertRefused(413, "request_too_large");
    }

    [Fact]
    public async Task Limit_MiddleLayerOfStack_IsBoundToo()
    {
        await using var app = await TestApp.RunAsync(Sample.Echo, Limited);
        byte[] padded = [.. Codec.Encode("tiny", "gzip"), .. new byte[100_000]];

        (await app.PostAsync(Codec.Encode(padded, "gzip"), "gzip, gzip")).AssertRefused(413, "output_limit_exceeded");
    }

    [Fact]
    public async Task Ratio_OffByDefault_AppliesWhenSet()
    {
        var bomb = Codec.Encode(new byte[1_000_000], "gzip");
        await using var lenient = await TestApp.RunAsync(Sample.Echo);
        await using var strict = await TestApp.RunAsync(Sample.Echo, new() { Options = o => o.MaxRequestRatio = 50 });

        Assert.Equal(200, (await lenient.PostAsync(bomb, "gzip")).Status);
        (await strict.PostAsync(bomb, "gzip")).AssertRefused(413, "ratio_limit_exceeded");
        (await strict.PostAsync(Codec.Encode(Sample.Book, "gzip"), "gzip")).AssertOk(null, Sample.Book);
        Assert.Equal(200, (await strict.PostAsync(Codec.Encode(new byte[60_000], "gzip"), "gzip")).Status);
    }

    private static void MapLimits(WebApplication web)
    {
        web.MapPost("/server", Sample.Echo);
        web.MapPost("/endpoint", Sample.Echo).WithMetadata(new RequestSizeLimitAttribute(7_000));
        web.MapPost("/disabled", Sample.Echo).WithMetadata(new DisableRequestSizeLimitAttribute());
        web.MapPost("/decoded", Sample.Echo).WithDecodedRequestSizeLimit(20_000);
        web.MapPost("/feature", context =>
        {
            context.Features.GetRequiredFeature<IHttpMaxRequestBodySizeFeature>().MaxRequestBodySize = 8_000;
            return Sample.Echo(context);
        });
    }
}
