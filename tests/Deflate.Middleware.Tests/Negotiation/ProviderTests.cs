using System.IO.Compression;
using Microsoft.AspNetCore.ResponseCompression;

namespace Deflate.Middleware.Tests.Negotiation;

public sealed class ProviderTests
{
    [Theory]
    [InlineData(5_000)]
    [InlineData(600_000)]
    public async Task Brotli_Added_IsNegotiatedBesideOurs(int size)
    {
        var text = Sample.Text(size);
        await using var app = await TestApp.RunAsync(Sample.Send(text), new() { Options = o => o.AddProvider<BrotliCompressionProvider>() });

        (await app.GetAsync(accept: "br, gzip")).AssertOk("br", text);
        (await app.GetAsync(accept: "gzip, deflate, br")).AssertOk("gzip", text);
    }

    [Fact]
    public async Task PreferredCodings_Set_WinTies()
    {
        await using var app = await TestApp.RunAsync(Sample.Send(Sample.Page), new()
        {
            Options = o =>
            {
                o.AddProvider<BrotliCompressionProvider>();
                o.PreferredCodings.Add("BR");
            },
        });

        (await app.GetAsync(accept: "gzip, deflate, br")).AssertOk("br", Sample.Page);
        (await app.GetAsync(accept: "deflate, gzip")).AssertOk("deflate", Sample.Page);
    }

    [Fact]
    public async Task Provider_CannotFlush_CompressesWholeBodiesOnly()
    {
        await using var app = await TestApp.RunAsync(
            context => Sample.Send(context.Request.Path == "/book" ? Sample.Book : Sample.Page)(context),
            new() { Options = o => o.AddProvider(new UnflushableGzip()) });

        (await app.GetAsync("/page")).AssertOk("gzip", Sample.Page);
        (await app.GetAsync("/book")).AssertOk(null, Sample.Book);
        Assert.Equal(1, app.Metrics.Sum("skips", "reason=cannot_flush"));
    }

    [Theory]
    [InlineData(true, 5_000)]
    [InlineData(true, 600_000)]
    [InlineData(false, 5_000)]
    [InlineData(false, 600_000)]
    public async Task BothMiddlewares_EitherOrder_CompressOnce(bool stockFirst, int size)
    {
        var text = Sample.Text(size);
        await using var app = await TestApp.RunAsync(Sample.Send(text), new()
        {
            Services = services => services.AddResponseCompression(),
            Pipeline = web => _ = stockFirst ? web.UseResponseCompression().UseDeflateCompression() : web.UseDeflateCompression().UseResponseCompression(),
        });

        var reply = await app.GetAsync();

        reply.AssertOk("gzip", text);
        Assert.Equal("Accept-Encoding", reply["Vary"]);
    }

    private sealed class UnflushableGzip : ICompressionProvider
    {
        public string EncodingName => "gzip";

        public bool SupportsFlush => false;

        public Stream CreateStream(Stream outputStream) => new GZipStream(outputStream, CompressionLevel.Fastest, leaveOpen: true);
    }
}
