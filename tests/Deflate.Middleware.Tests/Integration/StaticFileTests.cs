using System.Text.Json;

namespace Deflate.Middleware.Tests.Integration;

/// <summary>Each case runs with UseStaticFiles and with MapStaticAssets.</summary>
public sealed class StaticFileTests : IDisposable
{
    private readonly TempFolder _root = new();

    public static MatrixTheoryData<bool, int> Files { get; } = new([false, true], [100, 100_000, 600_000]);

    [Theory]
    [MemberData(nameof(Files))]
    public async Task File_GetHeadRevalidateAndRange_Agree(bool assets, int size)
    {
        var text = Sample.Text(size);
        _root.Add("site.css", text);
        await using var app = await StartAsync(assets, Asset("site.css", size, "\"v1\""));

        var head = await app.SendAsync(HttpMethod.Head, "/site.css", "gzip");
        var get = await app.GetAsync("/site.css");
        var byTag = await app.GetAsync("/site.css", "gzip", $"If-None-Match: {get["ETag"]}");
        var byDate = await app.GetAsync("/site.css", "gzip", $"If-Modified-Since: {get["Last-Modified"]}");
        var range = await app.GetAsync("/site.css", "gzip", "Range: bytes=10-");

        get.AssertOk(size < 1024 ? null : "gzip", text);
        Assert.Equal(size > 128 * 1024 ? null : $"{get.Wire.Length}", get["Content-Length"]);
        Assert.All(["Content-Encoding", "Content-Type", "ETag", "Accept-Ranges"], name => Assert.Equal(get[name], head[name]));
        Assert.Contains(head["Content-Length"], new[] { null, get["Content-Length"] });
        Assert.All([byTag, byDate], reply => Assert.Equal((304, get["ETag"], get["Accept-Ranges"]), (reply.Status, reply["ETag"], reply["Accept-Ranges"])));
        Assert.Equal((206, null, text[10..]), (range.Status, range.Coding, range.Text));
        Assert.All([get, head, byTag, byDate, range], reply => Assert.Equal("Accept-Encoding", reply["Vary"]));
    }

    [Fact]
    public async Task StaticAsset_Precompressed_IsServedAsBuilt()
    {
        var built = Codec.Encode(Sample.Page, "gzip");
        _root.Add("site.css", Sample.Page);
        _root.Add("site.css.gz", built);
        await using var app = await StartAsync(assets: true, Asset("site.css", Sample.Page.Length, "\"v1\""), Asset("site.css.gz", built.Length, "\"gz\"", "gzip"));

        var get = await app.GetAsync("/site.css");
        var revalidated = await app.GetAsync("/site.css", "gzip", "If-None-Match: \"gz\"");

        Assert.Equal(built, get.Wire);
        Assert.Equal(("gzip", "\"gz\"", 304, "\"gz\""), (get.Coding, get["ETag"], revalidated.Status, revalidated["ETag"]));
        (await app.GetAsync("/site.css", "deflate")).AssertOk("deflate", Sample.Page);
    }

    [Fact]
    public async Task StaticFile_CrossSiteWithCookie_IsCompressedSinceItHoldsNoSecret()
    {
        _root.Add("site.css", Sample.Page);
        await using var app = await StartAsync(assets: false);

        (await app.GetAsync("/site.css", "gzip", "Cookie: id=1", "Sec-Fetch-Site: cross-site")).AssertOk("gzip", Sample.Page);
    }

    public void Dispose() => _root.Dispose();

    /// <summary>An endpoint as the SDK writes it into the manifest.</summary>
    private static object Asset(string file, int length, string tag, string? coding = null)
    {
        Dictionary<string, string?> headers = new()
        {
            ["Accept-Ranges"] = "bytes",
            ["Content-Length"] = $"{length}",
            ["Content-Type"] = "text/css",
            ["Content-Encoding"] = coding,
            ["ETag"] = tag,
            ["Last-Modified"] = "Mon, 01 Jan 2024 00:00:00 GMT",
        };
        return new
        {
            Route = "site.css",
            AssetFile = file,
            Selectors = coding is null ? [] : new[] { new { Name = "Content-Encoding", Value = coding, Quality = "0.001" } },
            ResponseHeaders = headers.Where(header => header.Value is not null).Select(header => new { Name = header.Key, header.Value }),
            EndpointProperties = Array.Empty<object>(),
        };
    }

    private Task<TestApp> StartAsync(bool assets, params object[] endpoints)
    {
        var manifest = _root.Add("manifest.json", JsonSerializer.Serialize(new { Version = 1, ManifestType = "Publish", Endpoints = endpoints }));
        return TestApp.StartAsync(web => _ = assets ? web.MapStaticAssets(manifest) : (object)web.UseStaticFiles(), new() { WebRoot = _root.Root });
    }
}
