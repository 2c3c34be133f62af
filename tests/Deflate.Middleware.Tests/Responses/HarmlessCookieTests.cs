using Deflate.Middleware.Policy;

namespace Deflate.Middleware.Tests.Responses;

public sealed class HarmlessCookieTests
{
    private static readonly HarmlessCookies Defaults = new(new DeflateCompressionOptions().HarmlessCookies);

    [Theory]
    [InlineData(true, "_ga=GA1.2.3.4")]
    [InlineData(true, "_ga=1; _ga_ABC123=GS2.1.s17$o1$g0; _gid=; .AspNet.Consent=yes;")]
    [InlineData(true, ".AspNetCore.Culture=c%3Den%7Cuic%3Den;ARRAffinity=\"abc\"", "AWSALB=a/b+c==")]
    [InlineData(false, "_ga=1; .AspNetCore.Identity.Application=x")]
    [InlineData(false, "_ga=1", "id=1")]
    [InlineData(false, "_GA=1")]
    [InlineData(false, "_gateway_session=1")]
    [InlineData(false, "AWSELBAuthSessionCookie-0=1")]
    [InlineData(false, ".AspNetCore.Antiforgery.abc=1")]
    [InlineData(false, "_ga")]
    [InlineData(false, "=_ga")]
    [InlineData(false, "_ga_*=1")]
    [InlineData(false, "_ga=1,id=1")]
    [InlineData(false, "_ga=1 id=1")]
    [InlineData(false, "_ga_x,id=1")]
    [InlineData(false, "_ga=\"1; id=1\"")]
    public void Defaults_CookieHeader_IsHarmlessOnlyIfAllOfItIs(bool isHarmless, params string[] lines) => Assert.Equal(isHarmless, !Defaults.OthersIn(lines).MoveNext());

    [Fact]
    public void GeneratedHeaders_TakenForHarmless_ShowTheAppNoOtherCookie()
    {
        var (random, harmless) = (new Random(1), 0);
        string[] pieces = ["_ga=1", "_ga=1", "_ga_", "_ga", "id", "id=2", "=", ";", "; ", "; ", ",", " ", "\t", "\"", "\\", "%3B", "\u00a0"];
        for (var i = 0; i < 100_000; i++)
        {
            var header = string.Concat(random.GetItems(pieces, random.Next(1, 7)));
            if (!Defaults.OthersIn(header).MoveNext())
            {
                harmless++;
                var seen = new DefaultHttpContext { Request = { Headers = { Cookie = header } } }.Request.Cookies;
                Assert.True(seen.Keys.All(name => name == "_ga" || name.StartsWith("_ga_", StringComparison.Ordinal)), header);
            }
        }

        Assert.InRange(harmless, 1000, 50_000);
    }

    [Theory]
    [InlineData("Cookie: _ga=1", "gzip")]
    [InlineData("Cookie: theme=dark; ab_test=1", "gzip")]
    [InlineData("Cookie: _gid=1", null)]
    [InlineData("Cookie: _ga=1; id=1", null)]
    public async Task ArrivalFromAnotherSite_WithOnlyListedCookies_IsCompressed(string cookie, string? coding)
    {
        await using var app = await TestApp.RunAsync(Sample.Send(Sample.Page), new(Transport.Https)
        {
            Options = o =>
            {
                o.HarmlessCookies.Add("theme");
                o.HarmlessCookies.Add("ab_*");
                o.HarmlessCookies.Remove("_gid");
            },
        });

        (await app.GetAsync("/", "gzip", cookie, "Sec-Fetch-Site: cross-site")).AssertOk(coding, Sample.Page);
    }

    [Fact]
    public async Task OutputCacheBeforeUs_FilledForAHarmlessCookie_KeepsThatCopyFromASignedInVisitor()
    {
        await using var app = await TestApp.StartAsync(web => web.MapGet("/", Sample.Send(Sample.Page)).CacheOutput(), new()
        {
            Services = services => services.AddOutputCache(),
            Pipeline = web => web.UseOutputCache().UseDeflateCompression(),
        });

        (await app.GetAsync("/", "gzip", "Cookie: _ga=1", "Sec-Fetch-Site: cross-site")).AssertOk("gzip", Sample.Page);
        (await app.GetAsync("/", "gzip", "Cookie: id=1", "Sec-Fetch-Site: cross-site")).AssertOk(null, Sample.Page);
    }
}
