using System.IO.Pipelines;
using Microsoft.AspNetCore.Http.Features;

namespace Deflate.Middleware.Tests.Requests;

/// <summary>Requests on the models of AWS Lambda's two hosts.</summary>
public sealed class LambdaRequestTests
{
    private const string Json = """["a","b"]""";

    public static MatrixTheoryData<Transport, bool> HostsAndWrapping { get; } = new([Transport.Lambda, Transport.LambdaStreaming], [false, true]);

    [Theory]
    [MemberData(nameof(HostsAndWrapping))]
    public async Task Model_InAGzipRequest_Binds(Transport transport, bool isWrappedEarlier)
    {
        await using var app = await TestApp.StartAsync(MapJoin, new(transport)
        {
            Pipeline = web => web.Use((context, next) =>
            {
                context.Request.Body = isWrappedEarlier ? PipeReader.Create(context.Request.Body).AsStream() : context.Request.Body;
                return next(context);
            }).UseDeflateCompression(),
        });

        (await app.PostAsync(Codec.Encode(Json, "gzip"), "gzip", type: "application/json")).AssertOk(null, "ab");
    }

    [Fact]
    public async Task EarlierMiddleware_AfterADecodedRequest_FindsNoFeatureOfOurs()
    {
        object?[] before = [], after = [null];
        await using var app = await TestApp.StartAsync(MapJoin, new(Transport.Lambda)
        {
            Pipeline = web => web.Use(async (context, next) =>
            {
                before = BodyFeatures(context.Features);
                await next(context);
                after = BodyFeatures(context.Features);
            }).UseDeflateCompression(),
        });

        (await app.PostAsync(Codec.Encode(Json, "gzip"), "gzip", type: "application/json")).AssertOk(null, "ab");

        Assert.Equal(before, after, ReferenceEqualityComparer.Instance);
    }

    [Fact]
    public async Task RestGateway_DecodesButKeepsTheHeader_BindsWithDecodingOff()
    {
        await using var app = await TestApp.StartAsync(MapJoin, new(Transport.Lambda) { Options = o => o.DecodeRequests = false });

        (await app.PostAsync(Sample.Bytes(Json), "gzip", type: "application/json")).AssertOk(null, "ab");
    }

    [Fact]
    public async Task Limit_WithNoneFromTheHost_IsMaxDecodedRequestSize()
    {
        await using var app = await TestApp.RunAsync(Sample.Echo, new(Transport.Lambda) { Options = o => o.MaxDecodedRequestSize = 9_000 });

        Assert.Equal(200, (await app.PostAsync(Codec.Encode(new byte[9_000], "gzip"), "gzip")).Status);
        (await app.PostAsync(Codec.Encode(new byte[9_001], "gzip"), "gzip")).AssertRefused(413, "output_limit_exceeded");
    }

    private static void MapJoin(WebApplication web) => web.MapPost("/", (string[] words) => string.Concat(words));

    private static object?[] BodyFeatures(IFeatureCollection features) =>
        [features.Get<IRequestBodyPipeFeature>(), features.Get<IHttpRequestBodyDetectionFeature>(), features.Get<IRequestDecodingFeature>()];
}
