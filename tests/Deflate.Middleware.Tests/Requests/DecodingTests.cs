using System.Buffers;
using System.IO.Compression;
using System.Text;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.RequestDecompression;

namespace Deflate.Middleware.Tests.Requests;

public sealed class DecodingTests
{
    [Theory]
    [InlineData("gzip", "gzip")]
    [InlineData("X-GZip", "gzip")]
    [InlineData("deflate", "zlib")]
    [InlineData("DEFLATE", "raw")]
    [InlineData("Identity")]
    [InlineData("UTF-8")]
    [InlineData("utf8, ISO-8859-1, us-ascii, windows-1252, charset=\"UTF-16\"")]
    [InlineData("UTF-8, gzip", "gzip")]
    [InlineData("deflate, gzip", "zlib", "gzip")]
    [InlineData("gzip,identity , deflate,,gzip", "gzip", "raw", "gzip")]
    public async Task Body_Coding_IsDecoded(string header, params string[] formats)
    {
        foreach (var transport in new[] { Transport.Http1, Transport.Http2, Transport.TestServer })
        {
            await using var app = await TestApp.RunAsync(Sample.Echo, new(transport));

            (await app.PostAsync(Codec.Encode(Sample.Book, formats), header)).AssertOk(null, Sample.Book);
        }
    }

    [Theory]
    [InlineData(Transport.Http1)]
    [InlineData(Transport.Http2)]
    public async Task BodyReader_ExaminesWithoutConsuming_SeesWholeBody(Transport transport)
    {
        await using var app = await TestApp.RunAsync(
            async context =>
            {
                var result = await context.Request.BodyReader.ReadAtLeastAsync(int.MaxValue);
                var body = result.Buffer.ToArray();
                context.Request.BodyReader.AdvanceTo(result.Buffer.End);
                await context.Response.Body.WriteAsync(body);
            },
            new(transport));

        (await app.PostAsync(Codec.Encode(Sample.Book, "gzip"), "gzip")).AssertOk(null, Sample.Book);
    }

    [Fact]
    public async Task Binding_JsonAndForms_SeeDecodedBytes()
    {
        await using var app = await TestApp.StartAsync(
            web =>
            {
                web.MapControllers();
                web.MapPost("/json", (Dictionary<string, int> scores) => scores.Values.Sum());
                web.MapPost("/file", (IFormFile file) => new StreamReader(file.OpenReadStream()).ReadToEndAsync()).DisableAntiforgery();
            },
            SampleController.Setup);
        using var form = new MultipartFormDataContent { { new StringContent(Sample.Book), "file", "book.txt" } };

        (await app.PostAsync(Codec.Encode("""{"a":2,"b":3}""", "gzip"), "gzip", "/json", "application/json")).AssertOk(null, "5");
        (await app.PostAsync(Codec.Encode("""["a","b"]""", "zlib"), "deflate", "/mvc/json", "application/json")).AssertOk(null, "a+b");
        (await app.PostAsync(Codec.Encode("name=Ada", "raw"), "deflate", "/mvc/form", "application/x-www-form-urlencoded")).AssertOk(null, "Ada");
        (await app.PostAsync(Codec.Encode(await form.ReadAsByteArrayAsync(), "gzip"), "gzip", "/file", $"{form.Headers.ContentType}")).AssertOk(null, Sample.Book);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task EnableBuffering_BeforeOrAfter_RewindsItsOwnView(bool before)
    {
        await using var app = await TestApp.RunAsync(
            async context =>
            {
                if (!before)
                {
                    context.Request.EnableBuffering();
                    await context.Request.Body.CopyToAsync(Stream.Null);
                    context.Request.Body.Position = 0;
                }

                await context.Request.BodyReader.CopyToAsync(context.Response.Body);
            },
            new()
            {
                Pipeline = web => web.Use(async (context, next) =>
                {
                    if (before)
                    {
                        context.Request.EnableBuffering();
                        await context.Request.Body.CopyToAsync(Stream.Null);
                        context.Request.Body.Position = 0;
                    }

                    await next(context);
                }).UseDeflateCompression(),
            });

        (await app.PostAsync(Codec.Encode(Sample.Page, "gzip"), "gzip")).AssertOk(null, Sample.Page);
    }

    [Theory]
    [InlineData(Transport.Http1)]
    [InlineData(Transport.Http2)]
    public async Task Body_HeaderButNoBytes_IsEmpty(Transport transport)
    {
        await using var app = await TestApp.RunAsync(Sample.Echo, new(transport));

        foreach (var coding in new[] { "gzip", "deflate" })
        {
            (await app.PostAsync([], coding)).AssertOk(null, "");
            (await app.SendAsync(HttpMethod.Post, "/", null, new StreamedContent(coding, stream => stream.FlushAsync()))).AssertOk(null, "");
        }

        (await app.PostAsync([], "zstd")).AssertOk(null, "");
    }

    [Fact]
    public async Task Headers_Decoded_LoseEncodingAndLength()
    {
        await using var app = await TestApp.RunAsync(context => context.Response.WriteAsync(
            $"{context.Request.Headers.ContentEncoding}|{context.Request.ContentLength}|{context.Features.Get<IRequestDecodingFeature>()?.ContentEncoding}"));

        Assert.Equal("||gzip", (await app.PostAsync(Codec.Encode("abc", "gzip"), "gzip")).Text);
        Assert.Equal("|3|", (await app.PostAsync(Sample.Bytes("abc"), "identity")).Text);
    }

    [Theory]
    [InlineData(Transport.Http1)]
    [InlineData(Transport.Http2)]
    public async Task Body_ClientFlushesAndWaits_ArrivesAtOnce(Transport transport)
    {
        var firstLineRead = Sample.Signal();
        await using var app = await TestApp.RunAsync(
            async context =>
            {
                var reader = new StreamReader(context.Request.Body);
                var first = await reader.ReadLineAsync();
                firstLineRead.SetResult();
                await context.Response.WriteAsync(first + await reader.ReadToEndAsync());
            },
            new(transport));
        var content = new StreamedContent("gzip", async stream =>
        {
            await using var gzip = new GZipStream(stream, CompressionLevel.Fastest, leaveOpen: true);
            await gzip.WriteAsync(Sample.Bytes("one\n"));
            await gzip.FlushAsync();
            await firstLineRead.WaitAsync();
            await gzip.WriteAsync(Sample.Bytes("two"));
        });

        (await app.SendAsync(HttpMethod.Post, "/", null, content)).AssertOk(null, "onetwo");
    }

    [Theory]
    [InlineData(Transport.Http1)]
    [InlineData(Transport.Http2)]
    public async Task Body_PartlyRead_LeavesConnectionUsable(Transport transport)
    {
        await using var app = await TestApp.RunAsync(
            async context =>
            {
                await context.Request.Body.ReadExactlyAsync(new byte[10]);
                await context.Response.WriteAsync(context.Connection.Id);
            },
            new(transport));
        var body = Codec.Encode(Sample.Book, "gzip");

        Assert.Equal((await app.PostAsync(body, "gzip")).Text, (await app.PostAsync(body, "gzip")).Text);
        Assert.Empty(app.Log.At(Microsoft.Extensions.Logging.LogLevel.Error));
    }

    [Fact]
    public async Task Body_SynchronousRead_FollowsTheServersRule()
    {
        await using var app = await TestApp.RunAsync(context =>
        {
            Assert.Throws<InvalidOperationException>(() => context.Request.Body.ReadByte());
            context.Features.GetRequiredFeature<IHttpBodyControlFeature>().AllowSynchronousIO = true;
            return context.Response.WriteAsync(new StreamReader(context.Request.Body).ReadToEnd());
        });

        (await app.PostAsync(Codec.Encode(Sample.Page, "gzip"), "gzip")).AssertOk(null, Sample.Page);
    }

    [Theory]
    [InlineData("br")]
    [InlineData("gzip, compress")]
    [InlineData("utf-8-gzip")]
    [InlineData("deflate-dict")]
    public async Task UnknownCoding_ByDefault_Gets415WithAcceptEncoding(string coding)
    {
        await using var app = await TestApp.RunAsync(Sample.Echo);

        var reply = await app.PostAsync([1, 2, 3], coding);

        reply.AssertRefused(415, "unsupported_coding");
        Assert.Equal("gzip, deflate", reply["Accept-Encoding"]);
        Assert.Contains("PassUnknownCodings", Assert.Single(app.Log.At(Microsoft.Extensions.Logging.LogLevel.Warning)));
        Assert.DoesNotContain("PassUnknownCodings", reply.Text);
    }

    [Fact]
    public async Task UnknownCoding_PassedOn_IsUntouched()
    {
        await using var app = await TestApp.RunAsync(
            async context =>
            {
                await context.Response.WriteAsync($"{context.Request.Headers.ContentEncoding}|{context.Request.ContentLength}|");
                await Sample.Echo(context);
            },
            new() { Options = o => o.PassUnknownCodings = true });

        (await app.PostAsync(Sample.Bytes("abc"), "aws-chunked, gzip")).AssertOk(null, "aws-chunked, gzip|3|abc");
        (await app.PostAsync(Sample.Bytes("abc"), "UTF-8")).AssertOk(null, "UTF-8|3|abc");
    }

    [Fact]
    public async Task Codings_FourDeep_Get415()
    {
        await using var app = await TestApp.RunAsync(Sample.Echo);

        (await app.PostAsync(Codec.Encode("abc", "gzip", "gzip", "gzip", "gzip"), "gzip, gzip, gzip, gzip")).AssertRefused(415, "too_many_codings");
    }

    [Fact]
    public async Task StockProviders_Registered_AreDecodedAndChecked()
    {
        await using var app = await TestApp.RunAsync(Sample.Echo, new()
        {
            Services = services => services.AddRequestDecompression(options => options.DecompressionProviders["utf-16"] = new Utf16Provider()),
        });
        var brotli = Codec.Encode(Sample.Book, "br");

        (await app.PostAsync(Encoding.Unicode.GetBytes(Sample.Page), "UTF-16")).AssertOk(null, Sample.Page);
        (await app.PostAsync(brotli, "br")).AssertOk(null, Sample.Book);
        (await app.PostAsync(Codec.Encode(Sample.Book, "gzip", "br"), "gzip, br")).AssertOk(null, Sample.Book);
        (await app.PostAsync(brotli[..^10], "br")).AssertRefused(400, "truncated");
        (await app.PostAsync(Codec.Encode(brotli, "gzip")[..^1], "br, gzip")).AssertRefused(400, "truncated");
        (await app.PostAsync(Sample.Bytes(Sample.Page), "br")).AssertRefused(400, "invalid_data");
        (await app.PostAsync(Codec.Encode(new byte[30_000_001], "br"), "br")).AssertRefused(413, "output_limit_exceeded");
        var offered = (await app.PostAsync([1], "compress"))["Accept-Encoding"];
        Assert.Equal(Environment.Version.Major >= 11 ? "gzip, deflate, zstd, br, utf-16" : "gzip, deflate, br, utf-16", offered);
    }

    private sealed class Utf16Provider : IDecompressionProvider
    {
        public Stream GetDecompressionStream(Stream stream) => Encoding.CreateTranscodingStream(stream, Encoding.Unicode, Encoding.UTF8);
    }
}
