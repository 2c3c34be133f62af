using System.Text;
using Deflate.Engine;
using Microsoft.AspNetCore.Mvc.Testing;

namespace Deflate.Api.Tests;

public sealed class RoundTripTests(ServiceHost service) : IClassFixture<ServiceHost>
{
    private static readonly byte[] Text = Payloads.Text(100_000);

    [Theory]
    [InlineData("", "zlib", "application/zlib")]
    [InlineData("?format=zlib", "zlib", "application/zlib")]
    [InlineData("?format=deflate", "zlib", "application/zlib")]
    [InlineData("?format=raw", "raw", "application/octet-stream")]
    [InlineData("?FORMAT=GZip&Stream=False", "gzip", "application/gzip")]
    public async Task Compress_EachFormat_DecodesWithTheFramework(string query, string format, string mediaType)
    {
        var sending = service.Client.PostAsync("/v1/compress" + query, Text, "Accept-Encoding: gzip");
        var (body, response) = (await sending.OkBytesAsync(), await sending);

        Assert.Equal(Text, Payloads.Decode(body, format));
        Assert.Equal(mediaType, response.Content.Headers.ContentType?.MediaType);
        Assert.Null(response.Headers.TransferEncodingChunked);
        Assert.Equal($"{Text.Length}", response.Header("Deflate-Uncompressed-Length"));
        Assert.Equal($"{body.Length}", response.Header("Deflate-Compressed-Length"));
    }

    [Fact]
    public async Task Compress_EachLevel_ReachesTheEngine()
    {
        var sizes = new List<int>();
        for (var level = 0; level <= 12; level++)
        {
            var body = await service.Client.PostAsync($"/v1/compress?level={level}", Text).OkBytesAsync();
            Assert.Equal(Text, Payloads.Decode(body));
            sizes.Add(body.Length);
        }

        Assert.True(sizes[0] > Text.Length && sizes[1] < Text.Length / 2 && sizes[6] < sizes[1] && sizes[12] < sizes[6], string.Join(' ', sizes));
        Assert.Equal(sizes[6], (await service.Client.PostAsync("/v1/compress", Text).OkBytesAsync()).Length);
    }

    [Theory]
    [InlineData("zlib", "")]
    [InlineData("gzip", "")]
    [InlineData("raw", "?format=AUTO")]
    [InlineData("raw", "?format=raw")]
    [InlineData("zlib", "?format=Deflate")]
    public async Task Decompress_TheFrameworksOutput_GivesTheData(string format, string query)
    {
        var compressed = Payloads.Encode(Text, format);

        var sending = service.Client.PostAsync("/v1/decompress" + query, compressed);

        Assert.Equal(Text, await sending.OkBytesAsync());
        Assert.Equal(format, (await sending).Header("Deflate-Format"));
        Assert.Equal($"{Text.Length}", (await sending).Header("Deflate-Uncompressed-Length"));
        Assert.Equal($"{compressed.Length}", (await sending).Header("Deflate-Compressed-Length"));
    }

    // The sizes straddle the spool's memory and the switch to parallel compression. The last is more than socket
    // buffers hold, which deadlocks HttpClient against a server that answers while it reads.
    [Theory]
    [InlineData(0, false)]
    [InlineData(0, true)]
    [InlineData(1, true)]
    [InlineData(512 * 1024 - 1, false)]
    [InlineData(512 * 1024, true)]
    [InlineData(2 << 20, false)]
    [InlineData(40 << 20, true)]
    public async Task RoundTrip_AnySize_ComesBackAndLeavesNothing(int length, bool isChunked)
    {
        var data = Payloads.Noise(length);
        string[] headers = isChunked ? ["Transfer-Encoding: chunked"] : [];

        var compressed = await service.Client.PostAsync("/v1/compress?level=1&format=gzip", data, headers).OkBytesAsync();
        var decoded = await service.Client.PostAsync("/v1/decompress", compressed, headers).OkBytesAsync();

        Assert.Equal(data, Payloads.Decode(compressed, "gzip"));
        Assert.Equal(data, decoded);
        await service.AssertIdleAsync();
    }

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    [InlineData("utf-16BE")]
    [InlineData("utf-32")]
    [InlineData("windows-1251")]
    [InlineData("shift_jis")]
    public async Task RoundTrip_TextInAnyEncodingWithAnyLineEnds_ComesBackByteForByte(string charset)
    {
        var encoding = CodePagesEncodingProvider.Instance.GetEncoding(charset) ?? Encoding.GetEncoding(charset);
        foreach (var end in (string[])["\n", "\r\n", "\r", "\n\r\r\n", "\u001a", ""])
        {
            foreach (var mark in (byte[][])[[], encoding.GetPreamble()])
            {
                byte[] text = [.. mark, .. encoding.GetBytes($"{end}Привет; a=b&c+d%20 {end}--{end}{end}")];

                var asBody = await service.Client.PostAsync("/v1/compress", text, $"Content-Type: text/plain; charset={charset}").OkBytesAsync();
                var asForm = await service.Client.PostAsync("/v1/compress", Http.Form(text, "a.txt")).OkBytesAsync();

                Assert.Equal(text, await service.Client.PostAsync("/v1/decompress", asBody).OkBytesAsync());
                Assert.Equal(text, await service.Client.PostAsync("/v1/decompress", Http.Form(asForm, "a.txt.zz")).OkBytesAsync());
            }
        }
    }

    [Theory]
    [InlineData("application/x-www-form-urlencoded")]
    [InlineData("application/json")]
    [InlineData("multipart/mixed; boundary=x")]
    [InlineData("not a media type")]
    public async Task Compress_AnyContentType_TakesTheBodyAsTheData(string type) =>
        Assert.Equal(Text, Payloads.Decode(await service.Client.PostAsync("/v1/compress", Text, $"Content-Type: {type}").OkBytesAsync()));

    [Fact]
    public async Task Compress_EncodedUpload_IsDecodedFirst()
    {
        var body = await service.Client.PostAsync("/v1/compress", Payloads.Encode(Text, "gzip"), "Content-Encoding: gzip").OkBytesAsync();

        Assert.Equal(Text, Payloads.Decode(body));
    }

    [Fact]
    public async Task Decompress_TrailingBytes_AreAnErrorUnlessAllowed()
    {
        var data = Payloads.Noise(12 << 20);
        byte[] upload = [.. Payloads.Encode(data), .. data];

        await service.Client.PostAsync("/v1/decompress", upload).ProblemAsync(400, "trailing_data");
        Assert.Equal(data, (await service.Client.PostAsync("/v1/decompress?trailing=Allow", upload).OkBytesAsync()));
    }

    [Fact]
    public async Task Dictionary_NamedToCompress_IsFoundByItsIdToDecompress()
    {
        using var folder = new TempFolder();
        var data = Text[500..800];
        folder.Write("orders.dict", Text[..2000]);
        folder.Write("other", Payloads.Noise(100));
        folder.Write(".hidden", []);
        using var host = ServiceHost.With($"DictionaryDirectory={folder.Path}");

        var zlib = await host.Client.PostAsync("/v1/compress?dictionary=Orders", data).OkBytesAsync();
        var raw = await host.Client.PostAsync("/v1/compress?dictionary=orders&format=raw", data).OkBytesAsync();

        Assert.InRange(zlib.Length, 1, Payloads.Encode(data).Length / 3);
        Assert.Equal(data, DeflateCodec.Decompress(zlib, new InflaterOptions { Dictionary = Text.AsMemory(..2000) }));
        Assert.Equal(data, await host.Client.PostAsync("/v1/decompress", zlib).OkBytesAsync());
        Assert.Equal(data, await host.Client.PostAsync("/v1/decompress?format=raw&dictionary=orders", raw).OkBytesAsync());
        await service.Client.PostAsync("/v1/decompress", zlib).ProblemAsync(400, "unknown_dictionary");
        await host.Client.PostAsync("/v1/compress?dictionary=orders&format=gzip", data).ProblemAsync(400, "invalid_parameter");
        Assert.Contains("orders, other", (await host.Client.PostAsync("/v1/compress?dictionary=x", data).ProblemAsync(400, "invalid_parameter")).Detail());
    }

    [Theory]
    [InlineData("cafe\u0301", "caf\u00E9")]
    [InlineData("caf\u00E9", "CAFE\u0301")]
    [InlineData("vie\u0323\u0302t", "vi\u00EA\u0323t")]
    [InlineData("\u0438\u0306", "\u0419")]
    [InlineData("\u30C6\u3099\u30FC\u30BF", "\u30C7\u30FC\u30BF")]
    [InlineData("\u110C\u116E\u1106\u116E\u11AB", "\uC8FC\uBB38")]
    public async Task Dictionary_StoredInOneUnicodeFormAndTypedInAnother_IsChosen(string stored, string typed)
    {
        using var folder = new TempFolder();
        folder.Write(stored + ".dict", Text[..2000]);
        using var host = ServiceHost.With($"DictionaryDirectory={folder.Path}");

        var zlib = await host.Client.PostAsync($"/v1/compress?dictionary={Uri.EscapeDataString(typed)}", Text[..300]).OkBytesAsync();

        Assert.Equal(Text[..300], DeflateCodec.Decompress(zlib, new InflaterOptions { Dictionary = Text.AsMemory(..2000) }));
        await host.Client.PostAsync("/v1/compress?dictionary=cafe", Text[..300]).ProblemAsync(400, "invalid_parameter");
    }

    [Fact]
    public async Task TestServer_WithNoSettings_RoundTripsAndIsHealthy()
    {
        await using var factory = new WebApplicationFactory<Program>();
        using var client = factory.WithWebHostBuilder(host => host.UseSetting("Logging:LogLevel:Default", "Warning")).CreateClient();

        var compressed = await client.PostAsync("/v1/compress", Text).OkBytesAsync();

        Assert.Equal(Text, await client.PostAsync("/v1/decompress", compressed).OkBytesAsync());
        await client.PostAsync("/v1/decompress", compressed[..^1]).ProblemAsync(400, "truncated");
        Assert.Equal("Healthy", await client.GetStringAsync("/healthz"));
    }
}
