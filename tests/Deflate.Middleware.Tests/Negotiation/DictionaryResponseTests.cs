using System.Security.Cryptography;
using Deflate.Engine;

namespace Deflate.Middleware.Tests.Negotiation;

public sealed class DictionaryResponseTests
{
    private const string Offer = "deflate-dict, gzip";

    private static readonly byte[] Old = Sample.Bytes(Sample.Text(2000));
    private static readonly byte[] New = Sample.Bytes(Sample.Text(6000));

    [Theory]
    [InlineData(Offer, true, "deflate-dict")]
    [InlineData("gzip, br, DEFLATE-DICT", true, "deflate-dict")]
    [InlineData("deflate-dict;q=0.5", true, "deflate-dict")]
    [InlineData("deflate-dict;q=0.5, gzip", true, "gzip")]
    [InlineData("deflate-dict;q=0, *", true, "gzip")]
    [InlineData("*", true, "gzip")]
    [InlineData("gzip, deflate, br, zstd, dcb, dcz", true, "gzip")]
    [InlineData("deflate", true, "deflate")]
    [InlineData(Offer, false, "gzip")]
    [InlineData("deflate-dict", false, null)]
    public async Task Negotiation_DictionaryIsUsedOnlyIfNamedAndKnown(string accept, bool isKnown, string? expected)
    {
        await using var app = await StartAsync(Sample.Page);

        var reply = await app.GetAsync("/", accept, Naming(isKnown ? New : [1, 2, 3]));

        Assert.Equal((expected, "Accept-Encoding, Available-Dictionary"), (reply.Coding, reply["Vary"]));
        Assert.Equal(Sample.Page, expected == "deflate-dict" ? Decode(reply, New) : reply.Text);
    }

    [Theory]
    [InlineData(20, null)]
    [InlineData(200, "deflate-dict")]
    [InlineData(600_000, "deflate-dict")]
    public async Task Body_OfAnySize_HasAMuchLowerMinimum(int size, string? expected)
    {
        await using var app = await StartAsync(Sample.Text(size));

        // Often enough for the later ones to come from memory.
        foreach (var dictionary in new[] { Old, New, Old, New, Old, New, Old, New })
        {
            var reply = await app.GetAsync("/", Offer, Naming(dictionary));
            Assert.Equal((expected, Sample.Text(size)), (reply.Coding, expected is null ? reply.Text : Decode(reply, dictionary)));
        }

        Assert.Equal(expected is null ? 0 : 4, app.Metrics.Sum("remembered.hits", "coding=deflate-dict"));
        (await app.GetAsync()).AssertOk(size < 1024 ? null : "gzip", Sample.Text(size));
    }

    [Fact]
    public async Task Tag_TellsTheDictionary_AndRevalidatesOnlyWithIt()
    {
        await using var app = await StartAsync(Sample.Page);
        var tag = (await app.GetAsync("/", Offer, Naming(Old)))["ETag"];

        var (same, rotated, browser) = (
            await app.GetAsync("/", Offer, Naming(Old), $"If-None-Match: {tag}"),
            await app.GetAsync("/", Offer, Naming(New), $"If-None-Match: {tag}"),
            await app.GetAsync("/", "*", $"If-None-Match: {tag}"));

        Assert.Equal((304, tag), (same.Status, same["ETag"]));
        Assert.Equal((200, 200), (rotated.Status, browser.Status));
        Assert.NotEqual(tag, rotated["ETag"]);
        Assert.Equal(200, (await app.GetAsync("/", Offer, Naming(New), $"If-Match: {tag}")).Status);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task CacheBeforeUs_NeverMixesClientsUp(bool outputCache)
    {
        await using var app = await StartAsync(Sample.Page, web => (outputCache ? web.UseOutputCache() : web.UseResponseCaching()).UseDeflateCompression());

        for (var i = 0; i < 2; i++)
        {
            Assert.Equal(Sample.Page, Decode(await app.GetAsync("/", Offer, Naming(Old)), Old));
            Assert.Equal(Sample.Page, Decode(await app.GetAsync("/", Offer, Naming(New)), New));
            (await app.GetAsync("/", Offer)).AssertOk("gzip", Sample.Page);
        }

        Assert.NotNull((await app.GetAsync("/", Offer, Naming(Old)))["Age"]);
    }

    [Fact]
    public async Task CrossSiteRequest_StaysPlain()
    {
        await using var app = await TestApp.RunAsync(Sample.Send(Sample.Page), new() { Options = o => o.Dictionaries.Add(New) });

        (await app.GetAsync("/", Offer, Naming(New), "Cookie: id=1", "Sec-Fetch-Site: cross-site")).AssertOk(null, Sample.Page);
    }

    private static string Naming(byte[] dictionary) => $"Available-Dictionary: :{Convert.ToBase64String(SHA256.HashData(dictionary))}:";

    private static string Decode(Reply reply, byte[] dictionary)
    {
        Assert.Equal(0x20, reply.Wire[1] & 0x20);
        return System.Text.Encoding.UTF8.GetString(DeflateCodec.Decompress(reply.Wire, new() { Dictionary = dictionary }));
    }

    private static Task<TestApp> StartAsync(string text, Action<WebApplication>? pipeline = null) => TestApp.StartAsync(
        web => web.MapGet("/", (HttpResponse response) =>
        {
            response.Headers.CacheControl = "public, max-age=600";
            return Results.Bytes(Sample.Bytes(text), "text/plain", entityTag: new("\"v1\""));
        }).CacheOutput(),
        new()
        {
            Options = o => Array.ForEach([Old, New], o.Dictionaries.Add),
            Services = services => services.AddOutputCache().AddResponseCaching(),
            Pipeline = pipeline ?? new Setup().Pipeline,
        });
}
