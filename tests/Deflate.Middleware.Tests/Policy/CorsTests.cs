using Deflate.Middleware.Tests.Repeats;
using static Deflate.Middleware.Tests.Policy.Visitors;

namespace Deflate.Middleware.Tests.Policy;

public sealed class CorsTests
{
    private const string FrontEnd = "https://app.example.com";
    private const string FromFrontEnd = $"Origin: {FrontEnd}";

    [Theory]
    [InlineData(Transport.Https, true)]
    [InlineData(Transport.Https, false)]
    [InlineData(Transport.Http2, true)]
    [InlineData(Transport.TestServer, true)]
    [InlineData(Transport.Iis, true)]
    [InlineData(Transport.HttpSys, true)]
    public async Task CorsMiddleware_AllowsOneOriginWithCredentials_OnlyThatGetsCompression(Transport transport, bool corsFirst)
    {
        await using var app = await TestApp.RunAsync(PageWith(), new(transport)
        {
            Services = AddCors,
            Pipeline = web => _ = corsFirst ? web.UseCors().UseDeflateCompression() : web.UseDeflateCompression().UseCors(),
        });

        var allowed = await app.GetFromElsewhereAsync("/", FromFrontEnd);

        allowed.AssertOk("gzip", Sample.Page);
        Assert.Equal((FrontEnd, null), (allowed["Access-Control-Allow-Origin"], allowed["Cache-Control"]));
        (await app.GetFromElsewhereAsync("/", "Origin: https://blog.example.com")).AssertOk(null, Sample.Page);
        (await app.GetFromElsewhereAsync()).AssertOk(null, Sample.Page);
    }

    [Theory]
    [InlineData(true, FrontEnd, FrontEnd, "true")]
    [InlineData(false, FrontEnd, FrontEnd, "")]
    [InlineData(false, FrontEnd, FrontEnd, "True")]
    [InlineData(false, FrontEnd, "*", "true")]
    [InlineData(false, "*", "*", "true")]
    [InlineData(false, "null", "null", "true")]
    [InlineData(false, "", "", "true")]
    [InlineData(false, FrontEnd, $"{FrontEnd}:8443", "true")]
    [InlineData(false, FrontEnd, "https://APP.example.com", "true")]
    [InlineData(false, FrontEnd, $"{FrontEnd}, https://blog.example.com", "true")]
    public async Task Headers_SetByTheApp_CountOnlyIfABrowserWouldLetTheOriginRead(bool compressed, string origin, string allowed, string credentials)
    {
        await using var app = await TestApp.RunAsync(PageWith($"Access-Control-Allow-Origin: {allowed}", $"Access-Control-Allow-Credentials: {credentials}"));

        (await app.GetFromElsewhereAsync("/", $"Origin: {origin}")).AssertOk(compressed ? "gzip" : null, Sample.Page);
    }

    [Fact]
    public async Task Response_ReadableByTheFrontEnd_IsStillRememberedForEachUserAlone()
    {
        await using var app = await TestApp.RunAsync(PageWith(), new() { Services = AddCors, Pipeline = web => web.UseDeflateCompression().UseCors() });

        var ann = await app.CountHitsAsync(5, "/", FromFrontEnd, "Sec-Fetch-Site: same-site", "Cookie: id=ann");
        var bob = await app.CountHitsAsync(4, "/", FromFrontEnd, "Sec-Fetch-Site: same-site", "Cookie: id=bob");

        Assert.Equal((3, 2), (ann, bob));
    }

    [Fact]
    public async Task OutputCacheBeforeUs_FilledByOtherOrigins_KeepsTheirCopiesApart()
    {
        await using var app = await TestApp.StartAsync(
            web => web.MapGet("/", PageWith($"Access-Control-Allow-Origin: {FrontEnd}", "Access-Control-Allow-Credentials: true")).CacheOutput(),
            new() { Services = services => services.AddOutputCache(), Pipeline = web => web.UseOutputCache().UseDeflateCompression() });

        (await app.GetFromElsewhereAsync()).AssertOk(null, Sample.Page);
        (await app.GetFromElsewhereAsync("/", FromFrontEnd)).AssertOk("gzip", Sample.Page);
        (await app.GetFromElsewhereAsync("/", "Origin: https://blog.example.com")).AssertOk(null, Sample.Page);
    }

    private static void AddCors(IServiceCollection services) =>
        services.AddCors(cors => cors.AddDefaultPolicy(policy => policy.WithOrigins(FrontEnd).AllowCredentials()));
}
