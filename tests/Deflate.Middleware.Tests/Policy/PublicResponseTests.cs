using System.Text.Json;
using Deflate.Middleware.Policy;
using Deflate.Middleware.Tests.Repeats;
using Microsoft.AspNetCore.Http.Features;
using static Deflate.Middleware.Tests.Policy.Visitors;

namespace Deflate.Middleware.Tests.Policy;

/// <summary>Responses that show by themselves that they are the same for everyone.</summary>
public sealed class PublicResponseTests
{
    private const string Ann = "Authorization: Bearer ann";
    private const string Bob = "Authorization: Bearer bob";

    [Theory]
    [InlineData(true, "Cache-Control: public")]
    [InlineData(true, "Cache-Control: max-age=0, S-MaxAge=60")]
    [InlineData(true, "Cache-Control: max-age=60", "Cache-Control: Public", "Vary: Origin, X-Cookie")]
    [InlineData(false, "Cache-Control: max-age=60, immutable")]
    [InlineData(false, "Cache-Control: max-age=60, s-maxage=0")]
    [InlineData(false, "Cache-Control: no-cache=\"a, public, b\"")]
    [InlineData(false, "Cache-Control: publicly")]
    [InlineData(false, "Cache-Control: public", "Vary: cookie")]
    [InlineData(false, "Cache-Control: public", "Vary: Origin", "Vary: Accept, Authorization")]
    [InlineData(false, "Cache-Control: public", "Vary: X-Api-Key")]
    [InlineData(false, "Cache-Control: s-maxage=60", "Vary: *")]
    public async Task Headers_SayPublicOrNot_DecideTheExemptionAndTheSharing(bool isPublic, params string[] headers)
    {
        await using var app = await TestApp.RunAsync(PageWith(headers));

        Assert.Equal((0, isPublic ? 4 : 2), (await app.CountHitsAsync(2, "/", Ann), await app.CountHitsAsync(4, "/", Bob)));
        (await app.GetFromElsewhereAsync()).AssertOk(isPublic ? "gzip" : null, Sample.Page);
    }

    [Theory]
    [InlineData("public, no-store")]
    [InlineData("private, s-maxage=60")]
    [InlineData("public, private=\"Set-Cookie\"")]
    public async Task CacheControl_ContradictsItself_IsPrivate(string value)
    {
        await using var app = await TestApp.RunAsync(PageWith($"Cache-Control: {value}"));

        Assert.Equal(0, await app.CountHitsAsync(4));
        (await app.GetFromElsewhereAsync()).AssertOk(null, Sample.Page);
    }

    [Fact]
    public async Task Public_VaryOnCookieAddedAtTheStart_StaysPlain()
    {
        await using var app = await TestApp.RunAsync(context =>
        {
            context.Response.OnStarting(Sample.Callback(() => context.Response.Headers.Vary = "Cookie"));
            return PageWith("Cache-Control: public")(context);
        });

        (await app.GetFromElsewhereAsync()).AssertOk(null, Sample.Page);
    }

    [Theory]
    [InlineData(false, true)]
    [InlineData(true, false)]
    public void Public_WhileCallbacksCouldStillChangeIt_IsNotTrusted(bool hasPendingCallbacks, bool isPublic)
    {
        var headers = new HeaderDictionary { ["Cache-Control"] = "public" };
        var response = new AppResponse(StatusCodes.Status200OK, headers, IfNoneMatch: default) { HasPendingCallbacks = hasPendingCallbacks };

        Assert.Equal(isPublic, new Publicity(new DefaultHttpContext().Request, response, metadata: null, new PublicPaths([])).IsPublic);
    }

    [Theory]
    [InlineData(BreachPolicy.NeverOverHttps, HttpsCompressionMode.Default)]
    [InlineData(BreachPolicy.SkipCrossSite, HttpsCompressionMode.DoNotCompress)]
    public async Task Public_AppRulesOutHttps_IsPlainForAllAndStaysPublic(BreachPolicy policy, HttpsCompressionMode mode)
    {
        await using var app = await TestApp.StartAsync(
            web => web.MapGet("/", (HttpContext context) =>
            {
                context.Features.GetRequiredFeature<IHttpsCompressionFeature>().Mode = mode;
                return PageWith("Cache-Control: public")(context);
            }).WithPublicResponses(),
            new(Transport.Https) { Options = o => o.BreachPolicy = policy });

        var reply = await app.GetFromElsewhereAsync();

        Assert.Equal((null, "public"), (reply.Coding, reply["Cache-Control"]));
    }

    [Theory]
    [InlineData("files")]
    [InlineData("files without their own exemption")]
    [InlineData("assets")]
    public async Task StaticFile_FromElsewhere_GetsWhatEveryoneGets(string servedBy)
    {
        using var root = new TempFolder();
        await using var app = await StartWithFileAsync(root, servedBy);
        var anonymous = await app.GetAsync("/site.css");

        Reply[] replies =
        [
            await app.GetFromElsewhereAsync("/site.css"),
            await app.SendAsync(HttpMethod.Head, "/site.css", "gzip", null, FromElsewhere),
            await app.GetFromElsewhereAsync("/site.css", $"If-None-Match: {anonymous["ETag"]}"),
            await app.GetFromElsewhereAsync("/site.css", $"If-Modified-Since: {anonymous["Last-Modified"]}"),
        ];

        Assert.Equal([(200, "gzip"), (200, "gzip"), (304, null), (304, null)], replies.Select(reply => (reply.Status, reply.Coding)));
        Assert.All(replies, reply => Assert.Equal((anonymous["ETag"], anonymous["Cache-Control"]), (reply["ETag"], reply["Cache-Control"])));
    }

    [Theory]
    [InlineData(200)]
    [InlineData(403)]
    public async Task StaticAsset_AnsweredByMiddlewareInstead_StaysPlain(int status)
    {
        using var root = new TempFolder();
        await using var app = await StartWithFileAsync(root, "assets", Sample.Send(Sample.Page, r => r.StatusCode = status));

        var reply = await app.GetFromElsewhereAsync("/site.css");

        Assert.Equal((status, null), (reply.Status, reply.Coding));
    }

    private static Task<TestApp> StartWithFileAsync(TempFolder root, string servedBy, RequestDelegate? instead = null)
    {
        root.Add("site.css", Sample.Page);
        Dictionary<string, string> headers = new()
        {
            ["Cache-Control"] = "max-age=31536000, immutable",
            ["Content-Length"] = $"{Sample.Page.Length}",
            ["Content-Type"] = "text/css",
            ["ETag"] = "\"v1\"",
            ["Last-Modified"] = "Mon, 01 Jan 2024 00:00:00 GMT",
        };
        object[] none = [];
        var listed = headers.Select(header => new { Name = header.Key, header.Value });
        var endpoint = new { Route = "site.css", AssetFile = "site.css", Selectors = none, ResponseHeaders = listed, EndpointProperties = none };
        var manifest = root.Add("manifest.json", JsonSerializer.Serialize(new { Version = 1, ManifestType = "Publish", Endpoints = new[] { endpoint } }));
        return TestApp.StartAsync(
            web =>
            {
                web.Use(next => instead ?? next);
                if (servedBy == "assets")
                {
                    web.MapStaticAssets(manifest);
                }
                else
                {
                    web.UseStaticFiles(new StaticFileOptions { HttpsCompression = servedBy == "files" ? HttpsCompressionMode.Compress : HttpsCompressionMode.Default });
                }
            },
            new() { WebRoot = root.Root, Options = o => o.Level = 6 });
    }
}
