using System.Buffers;
using Microsoft.AspNetCore.Http.Features;

namespace Deflate.Middleware.Tests.Responses;

public sealed class BufferingTests
{
    private const int BufferSize = 128 * 1024;

    public static MatrixTheoryData<Transport, string> WaysToWrite { get; } = new(
        [Transport.Http1, Transport.Http2, Transport.TestServer],
        ["string", "stream", "stream pieces", "blocking", "writer", "unflushed", "started then unflushed", "mixed", "file", "complete", "writer complete"]);

    [Theory]
    [MemberData(nameof(WaysToWrite))]
    public async Task Body_HoweverWritten_ArrivesWholeAndWithLengthIfItFits(Transport transport, string way)
    {
        using var folder = new TempFolder();
        await using var app = await TestApp.RunAsync(
            context => WriteAsync(context.Response, way, Sample.Text(int.Parse(context.Request.Path.Value![1..])), folder), new(transport));

        foreach (var size in new[] { 100, 5_000, BufferSize, BufferSize + 1, 600_000 })
        {
            var reply = await app.GetAsync($"/{size}", "deflate");
            reply.AssertOk(size < 1024 ? null : "deflate", Sample.Text(size));
            Assert.True(size > BufferSize || reply["Content-Length"] == $"{reply.Wire.Length}", $"{size} bytes came without their length.");
            (await app.GetAsync($"/{size}", accept: null)).AssertOk(null, Sample.Text(size));
        }
    }

    [Fact]
    public async Task Body_OverTheBuffer_IsStreamedWithoutItsDeclaredLength()
    {
        await using var app = await TestApp.RunAsync(Sample.Send(Sample.Book, r => r.ContentLength = Sample.Book.Length));

        var reply = await app.GetAsync();

        reply.AssertOk("gzip", Sample.Book);
        Assert.Equal((null, "chunked"), (reply["Content-Length"], reply["Transfer-Encoding"]));
    }

    [Fact]
    public async Task Body_Incompressible_GoesOutAsItIs()
    {
        var noise = Sample.Noise(5_000);
        await using var app = await TestApp.StartAsync(web => web.Map("/", () => Results.Bytes(noise, "text/plain", entityTag: new("\"v1\""))));

        var reply = await app.GetAsync();

        Assert.Equal(noise, reply.Wire);
        Assert.Equal((null, "5000", "\"v1\""), (reply.Coding, reply["Content-Length"], reply["ETag"]));
        var head = await app.SendAsync(HttpMethod.Head, "/", "gzip");
        Assert.Equal((null, "5000", "\"v1\""), (head.Coding, head["Content-Length"], head["ETag"]));
    }

    [Fact]
    public async Task Json_TinyOrLarge_GoesOutInOnePiece()
    {
        await using var app = await TestApp.StartAsync(web => web.MapGet("/{count}", (int count) => Enumerable.Range(0, count).Select(Sample.Line)));

        var (tiny, large) = (await app.GetAsync("/1"), await app.GetAsync("/1000"));

        Assert.Equal((null, $"{tiny.Wire.Length}"), (tiny.Coding, tiny["Content-Length"]));
        Assert.Equal(("gzip", $"{large.Wire.Length}", 1000), (large.Coding, large["Content-Length"], large.Json.GetArrayLength()));
    }

    [Theory]
    [InlineData(BufferSize)]
    [InlineData(1024)]
    public async Task ShortWrites_FourHundred_CostNoMoreThanOneWrite(int bufferSize)
    {
        var lines = Enumerable.Range(0, 400).Select(Sample.Line).ToArray();
        await using var app = await TestApp.RunAsync(
            async context =>
            {
                context.Response.ContentType = "text/html";
                foreach (var text in context.Request.Path == "/one" ? [string.Concat(lines)] : lines)
                {
                    await context.Response.WriteAsync(text);
                    await Task.Yield();
                }
            },
            new() { Options = o => o.BufferSize = bufferSize });

        var (one, many) = (await app.GetAsync("/one"), await app.GetAsync("/many"));

        many.AssertOk("gzip", string.Concat(lines));
        Assert.InRange(many.Wire.Length, 0, one.Wire.Length * 1.01);
    }

    [Fact]
    public async Task HeldResponse_ToTheApp_HasStarted()
    {
        await using var app = await TestApp.RunAsync(async context =>
        {
            var response = context.Response;
            await Sample.Send("begun, ")(context);
            Assert.True(response.HasStarted);
            Assert.Equal("text/plain", response.ContentType);
            Assert.Throws<InvalidOperationException>(() => response.StatusCode = 404);
            Assert.Throws<InvalidOperationException>(() => response.Headers["X-Late"] = "1");
            Assert.Throws<InvalidOperationException>(() => response.OnStarting(() => Task.CompletedTask));
            Assert.Throws<InvalidOperationException>(() => response.Body.Write("blocking"u8));
            await response.WriteAsync("done");
        });

        (await app.GetAsync()).AssertOk(null, "begun, done");
    }

    [Theory]
    [InlineData("")]
    [InlineData("body")]
    public async Task OnStarting_WithOrWithoutBody_RunsOnceLastFirst(string text)
    {
        await using var app = await TestApp.RunAsync(
            context =>
            {
                Register(context, "b");
                Register(context, "a");
                return text == "" ? Task.CompletedTask : Sample.Send(text)(context);
            },
            new()
            {
                Pipeline = web => web.Use((context, next) =>
                {
                    Register(context, "c");
                    return next(context);
                }).UseDeflateCompression(),
            });

        Assert.Equal("abc", (await app.GetAsync())["X-Order"]);

        static void Register(HttpContext context, string name) => context.Response.OnStarting(async () =>
        {
            await Task.Yield();
            context.Response.Headers["X-Order"] += name;
        });
    }

    [Fact]
    public async Task OnStarting_SetsTypeAndTag_CountsInTheDecision()
    {
        await using var app = await TestApp.RunAsync(context =>
        {
            context.Response.OnStarting(() =>
            {
                (context.Response.ContentType, context.Response.Headers.ETag) = ("text/plain", "\"late\"");
                return Task.CompletedTask;
            });
            return context.Response.WriteAsync(Sample.Page);
        });

        var reply = await app.GetAsync();

        reply.AssertOk("gzip", Sample.Page);
        Assert.Equal("\"late--gzip\"", reply["ETag"]);
    }

    [Fact]
    public async Task EmptyResponse_NeverStarted_StaysOpenToStatusCodePages()
    {
        await using var app = await TestApp.StartAsync(_ => { }, new() { Pipeline = web => web.UseStatusCodePages("text/plain", "page {0}").UseDeflateCompression() });

        Assert.Equal("page 404", (await app.GetAsync()).Text);
    }

    [Theory]
    [InlineData(5_000)]
    [InlineData(600_000)]
    public async Task Trailers_AfterTheBody_Arrive(int size)
    {
        await using var app = await TestApp.RunAsync(
            async context =>
            {
                await Sample.Send(Sample.Text(size), r => r.DeclareTrailer("X-Rows"))(context);
                context.Response.AppendTrailer("X-Rows", "7");
            },
            new(Transport.Http2));

        var reply = await app.GetAsync();

        reply.AssertOk("gzip", Sample.Text(size));
        Assert.Equal("7", reply.Trailers["X-Rows"]);
    }

    private static async Task WriteAsync(HttpResponse response, string way, string text, TempFolder folder)
    {
        var bytes = Sample.Bytes(text);
        response.ContentType = "text/plain";
        switch (way)
        {
            case "string":
                await response.WriteAsync(text);
                break;
            case "stream":
                await response.Body.WriteAsync(bytes);
                break;
            case "stream pieces":
                foreach (var piece in bytes.Chunk(1000))
                {
                    await response.Body.WriteAsync(piece);
                }

                break;
            case "blocking":
                response.HttpContext.Features.GetRequiredFeature<IHttpBodyControlFeature>().AllowSynchronousIO = true;
                Array.ForEach([.. bytes.Chunk(7_000)], piece => response.Body.Write(piece));
                break;
            case "writer":
                await response.BodyWriter.WriteAsync(bytes);
                break;
            case "unflushed":
                response.BodyWriter.Write(bytes);
                break;
            case "started then unflushed":
                await response.StartAsync();
                response.BodyWriter.Write(bytes);
                break;
            case "mixed":
                foreach (var piece in bytes.Chunk(50_000))
                {
                    response.BodyWriter.Write(piece.AsSpan(0, piece.Length / 2));
                    await response.Body.WriteAsync(piece.AsMemory(piece.Length / 2));
                }

                break;
            case "file":
                response.BodyWriter.Write(bytes.AsSpan(0, 10));
                await response.SendFileAsync(folder.Add(Path.GetRandomFileName(), text + "not sent"), 10, bytes.Length - 10);
                break;
            case "complete":
                response.BodyWriter.Write(bytes);
                await response.CompleteAsync();
                break;
            case "writer complete":
                response.BodyWriter.Write(bytes);
                response.BodyWriter.Complete();
                break;
        }
    }
}
