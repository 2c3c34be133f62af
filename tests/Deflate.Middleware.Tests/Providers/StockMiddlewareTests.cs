using System.IO.Compression;
using Deflate.Engine;
using Deflate.Middleware.Providers;
using Microsoft.AspNetCore.ResponseCompression;

namespace Deflate.Middleware.Tests.Providers;

/// <summary>Apps that call AddDeflateCompression and keep the stock middleware.</summary>
public sealed class StockMiddlewareTests
{
    private static readonly Setup StockRequests = new()
    {
        Services = services => services.AddRequestDecompression(),
        Pipeline = web => web.UseRequestDecompression(),
    };

    [Theory]
    [InlineData("deflate", "deflate")]
    [InlineData("gzip", "gzip")]
    [InlineData("gzip, deflate, br", "br")]
    public async Task ResponseCompression_Defaults_GainsOursAndKeepsBrotli(string accept, string expected)
    {
        await using var app = await TestApp.RunAsync(Sample.Send(Sample.Page), new()
        {
            Services = services => services.AddResponseCompression(),
            Pipeline = web => web.UseResponseCompression(),
        });

        (await app.GetAsync(accept: accept)).AssertOk(expected, Sample.Page);
    }

    [Fact]
    public async Task ResponseCompression_WithoutItsOwnAddCall_Works()
    {
        await using var app = await TestApp.RunAsync(Sample.Send(Sample.Page), new() { Pipeline = web => web.UseResponseCompression() });

        (await app.GetAsync(accept: "deflate")).AssertOk("deflate", Sample.Page);
    }

    [Fact]
    public void ResponseCompression_ProvidersListed_KeepsTheirOrderAndLevel()
    {
        using var services = new ServiceCollection()
            .AddDeflateCompression()
            .AddResponseCompression(options =>
            {
                options.Providers.Add<GzipCompressionProvider>();
                options.Providers.Add<BrotliCompressionProvider>();
            })
            .Configure<GzipCompressionProviderOptions>(options => options.Level = CompressionLevel.SmallestSize)
            .BuildServiceProvider();
        var context = new DefaultHttpContext { Request = { Headers = { AcceptEncoding = "br, deflate, gzip" } } };

        var provider = Assert.IsType<EngineCompressionProvider>(services.GetRequiredService<IResponseCompressionProvider>().GetCompressionProvider(context));

        var output = new MemoryStream();
        provider.CreateStream(output).Dispose();
        Assert.Equal(DeflateCodec.Compress([], new() { Format = DeflateFormat.Gzip, Level = 9 })[..10], output.ToArray()[..10]);
    }

    [Theory]
    [InlineData("gzip", "gzip")]
    [InlineData("x-gzip", "gzip")]
    [InlineData("deflate", "zlib")]
    [InlineData("deflate", "raw")]
    [InlineData("br", "br")]
    public async Task RequestDecompression_Coding_IsDecoded(string coding, string format)
    {
        await using var app = await TestApp.RunAsync(Sample.Echo, StockRequests);

        (await app.PostAsync(Codec.Encode(Sample.Book, format), coding)).AssertOk(null, Sample.Book);
        (await app.PostAsync([], coding)).AssertOk(null, "");
    }

    [Theory]
    [InlineData("gzip", "gzip", false)]
    [InlineData("deflate", "zlib", false)]
    [InlineData("deflate", "raw", false)]
    [InlineData("gzip", "gzip", true)]
    public async Task RequestDecompression_Truncated_Gets400(string coding, string format, bool exceptionHandler)
    {
        await using var app = await TestApp.RunAsync(Sample.Echo, !exceptionHandler ? StockRequests : StockRequests with
        {
            Pipeline = web => web.UseExceptionHandler(error => error.Run(Sample.Send("handled"))).UseRequestDecompression(),
        });

        Assert.Equal(400, (await app.PostAsync(Codec.Encode(Sample.Page, format)[..^3], coding)).Status);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task RequestDecompression_BesideOurs_DecodesOnce(bool stockFirst)
    {
        await using var app = await TestApp.RunAsync(Sample.Echo, StockRequests with
        {
            Pipeline = web => _ = stockFirst ? web.UseRequestDecompression().UseDeflateCompression() : web.UseDeflateCompression().UseRequestDecompression(),
        });

        (await app.PostAsync(Codec.Encode(Sample.Page, "gzip"), "gzip")).AssertOk(null, Sample.Page);
    }
}
