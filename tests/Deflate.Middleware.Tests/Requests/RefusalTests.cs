using Microsoft.AspNetCore.Mvc;
using Microsoft.Extensions.Logging;

namespace Deflate.Middleware.Tests.Requests;

public sealed class RefusalTests
{
    private static readonly byte[] Gzip = Codec.Encode(Sample.Page, "gzip");

    [Theory]
    [InlineData(Transport.Http1, true)]
    [InlineData(Transport.Http1, false)]
    [InlineData(Transport.Http2, true)]
    [InlineData(Transport.Http2, false)]
    public async Task BadBody_BehindExceptionHandler_GetsItsOwnStatusAndIsLogged(Transport transport, bool handlerOutside)
    {
        await using var app = await TestApp.StartAsync(
            web => web.MapPost("/", Sample.Echo).WithMetadata(new RequestSizeLimitAttribute(100_000)),
            new Setup(transport).WithExceptionHandler(handlerOutside));
        byte[] wrongChecksum = [.. Gzip];
        wrongChecksum[^8] ^= 1;

        await ExpectAsync(Gzip[..^1], "gzip", 400, "truncated");
        await ExpectAsync(wrongChecksum, "gzip", 400, "checksum_mismatch");
        await ExpectAsync(Sample.Bytes(Sample.Page), "gzip", 400, "invalid_header");
        await ExpectAsync(Gzip, "deflate", 400, "invalid_header");
        await ExpectAsync([.. Gzip, 1, 2, 3], "gzip", 400, "trailing_data");
        await ExpectAsync(Codec.Encode(Sample.Book, "gzip"), "gzip", 413, "output_limit_exceeded");
        Assert.Empty(app.Log.At(LogLevel.Error));

        async Task ExpectAsync(byte[] body, string coding, int status, string code)
        {
            app.Log.Entries.Clear();
            (await app.PostAsync(body, coding)).AssertRefused(status, code);
            Assert.Contains($"{status} ({code})", Assert.Single(app.Log.At(LogLevel.Warning)));
        }
    }

    [Theory]
    [InlineData("gzip", "gzip")]
    [InlineData("deflate", "zlib")]
    [InlineData("deflate", "raw")]
    [InlineData("deflate, gzip", "zlib", "gzip")]
    public async Task Truncated_AtAnyByte_NeverEndsCleanly(string coding, params string[] formats)
    {
        var cleanEnds = 0;
        await using var app = await TestApp.RunAsync(async context =>
        {
            await context.Request.Body.CopyToAsync(Stream.Null);
            Interlocked.Increment(ref cleanEnds);
        });
        var body = Codec.Encode(Sample.Text(200), formats);

        for (var length = 1; length < body.Length; length++)
        {
            (await app.PostAsync(body[..length], coding)).AssertRefused(400, "truncated");
        }

        Assert.Equal(0, cleanEnds);
    }

    [Fact]
    public async Task Stack_InnerStreamIsEmpty_Gets400()
    {
        await using var app = await TestApp.RunAsync(Sample.Echo);

        (await app.PostAsync(Engine.DeflateCodec.Compress([]), "gzip, deflate")).AssertRefused(400, "truncated");
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Problem_WithOrWithoutService_HasCodeAndOffset(bool withService)
    {
        await using var app = await TestApp.RunAsync(Sample.Echo, !withService ? new() : new()
        {
            Services = services => services.AddProblemDetails(options => options.CustomizeProblemDetails = problem =>
                problem.ProblemDetails.Extensions["coding"] = (problem.Exception as RequestDecodingException)?.Coding),
        });

        var reply = await app.PostAsync(Gzip[..100], "gzip");

        reply.AssertRefused(400, "truncated");
        Assert.Equal(100, reply.Json.GetProperty("offset").GetInt32());
        Assert.Equal(withService, reply.Json.TryGetProperty("coding", out var coding) && coding.GetString() == "gzip");
    }

    [Fact]
    public async Task Binders_SwallowTheFault_StatusIsStillRight()
    {
        const string Form = "application/x-www-form-urlencoded";
        await using var app = await TestApp.StartAsync(
            web =>
            {
                web.MapControllers();
                web.MapPost("/json", ([FromBody] string[] items) => items.Length).WithDecodedRequestSizeLimit(10_000);
                web.MapPost("/form", ([FromForm] string name) => name).WithDecodedRequestSizeLimit(10_000).DisableAntiforgery();
            },
            SampleController.Setup);
        var filler = new string('a', 20_000);

        foreach (var prefix in new[] { "", "/mvc" })
        {
            Assert.Equal(400, (await app.PostAsync(Codec.Encode("[\"a\"]", "gzip")[..^1], "gzip", prefix + "/json", "application/json")).Status);
            Assert.Equal(413, (await app.PostAsync(Codec.Encode($"[\"{filler}\"]", "gzip"), "gzip", prefix + "/json", "application/json")).Status);
            Assert.Equal(400, (await app.PostAsync(Codec.Encode("name=Ada", "gzip")[..^1], "gzip", prefix + "/form", Form)).Status);
            Assert.Equal(413, (await app.PostAsync(Codec.Encode("name=" + filler, "gzip"), "gzip", prefix + "/form", Form)).Status);
        }
    }

    [Theory]
    [InlineData(Transport.Http1, true)]
    [InlineData(Transport.Http1, false)]
    [InlineData(Transport.Http2, true)]
    [InlineData(Transport.Http2, false)]
    public async Task Parser_FailsOnNonsenseBeforeTheChecksum_Gets400(Transport transport, bool handlerOutside)
    {
        await using var app = await TestApp.RunAsync(
            async context => await context.Request.ReadFromJsonAsync<string[]>(), new Setup(transport).WithExceptionHandler(handlerOutside));
        var damaged = Engine.DeflateCodec.Compress(Sample.Bytes($"[\"{new string('a', 100_000)}\"]"), new() { Level = 0 });
        damaged[Array.IndexOf(damaged, (byte)'[')] = (byte)'?';

        (await app.PostAsync(damaged, "deflate", type: "application/json")).AssertRefused(400, "checksum_mismatch");
        Assert.Equal(400, (await app.PostAsync(Sample.Bytes("[\"not compressed\"]"), "deflate", type: "application/json")).Status);
        Assert.Equal("handled", (await app.PostAsync(Codec.Encode(Sample.Book, "zlib"), "deflate", type: "application/json")).Text);
    }

    [Theory]
    [InlineData(Transport.Http1)]
    [InlineData(Transport.Http2)]
    public async Task App_ThrowsWhileTheClientPauses_ExceptionHandlerStillRuns(Transport transport)
    {
        var handled = Sample.Signal();
        await using var app = await TestApp.RunAsync(
            async context =>
            {
                await context.Request.BodyReader.ReadAsync();
                context.Response.OnCompleted(() =>
                {
                    handled.SetResult();
                    return Task.CompletedTask;
                });
                throw new InvalidOperationException("The app failed.");
            },
            new Setup(transport).WithExceptionHandler(outside: true));
        var content = new StreamedContent("gzip", async stream =>
        {
            await stream.WriteAsync(Gzip.AsMemory(..^8));
            await stream.FlushAsync();
            await handled.WaitAsync();
            await stream.WriteAsync(Gzip.AsMemory(^8..));
        });

        var reply = await app.SendAsync(HttpMethod.Post, "/", null, content);

        Assert.Equal((500, "handled"), (reply.Status, reply.Text));
        Assert.Contains("The app failed.", Assert.Single(app.Log.At(LogLevel.Error)));
    }

    [Fact]
    public async Task Multipart_WholeButForTheChecksum_NeverReachesTheHandler()
    {
        var runs = 0;
        await using var app = await TestApp.StartAsync(web => web.MapPost("/", (IFormFile file) => ++runs).DisableAntiforgery());
        using var form = new MultipartFormDataContent { { new StringContent(Sample.Page), "file", "page.txt" } };

        var reply = await app.PostAsync(Codec.Encode(await form.ReadAsByteArrayAsync(), "gzip")[..^8], "gzip", type: $"{form.Headers.ContentType}");

        reply.AssertRefused(400, "truncated");
        Assert.Equal(0, runs);
    }

    [Fact]
    public async Task App_CatchesAndAnswers_IsLeftAlone()
    {
        await using var app = await TestApp.RunAsync(async context =>
        {
            var refusal = await Assert.ThrowsAsync<RequestDecodingException>(() => Sample.Echo(context));
            await Assert.ThrowsAsync<RequestDecodingException>(() => Sample.Echo(context));
            context.Response.StatusCode = 422;
            await context.Response.WriteAsync($"{refusal.Code} {refusal.Coding} {refusal.Offset}");
        });

        var reply = await app.PostAsync(Gzip[..100], "gzip");

        Assert.Equal((422, "truncated gzip 100"), (reply.Status, reply.Text));
    }

    [Theory]
    [InlineData(Transport.Http1)]
    [InlineData(Transport.Http2)]
    public async Task Echo_FaultAfterAppBeganAnswering_Gets400OrFails(Transport transport)
    {
        await using var app = await TestApp.RunAsync(
            context =>
            {
                context.Response.ContentType = "text/plain";
                return context.Request.Body.CopyToAsync(context.Response.Body);
            },
            new(transport));

        (await PostAsync(Sample.Page, "gzip")).AssertRefused(400, "truncated");
        await Assert.ThrowsAsync<HttpRequestException>(() => PostAsync(Sample.Page, null));

        Task<Reply> PostAsync(string text, string? accept) =>
            app.SendAsync(HttpMethod.Post, "/", accept, new ByteArrayContent(Codec.Encode(text, "gzip")[..^1]) { Headers = { ContentEncoding = { "gzip" } } });
    }

    [Fact]
    public async Task ErrorPage_RunsThePipelineAgain_SeesEmptyBody()
    {
        await using var app = await TestApp.StartAsync(
            web =>
            {
                web.MapPost("/error", Sample.Echo);
                web.MapPost("/", async (HttpRequest request) =>
                {
                    await request.Body.CopyToAsync(Stream.Null);
                    throw new InvalidOperationException("The app failed.");
                });
            },
            new() { Pipeline = web => web.UseExceptionHandler("/error").UseDeflateCompression() });

        var reply = await app.PostAsync(Gzip, "gzip");

        Assert.Equal((500, ""), (reply.Status, reply.Text));
        Assert.Single(app.Log.At(LogLevel.Error));
    }

    [Theory]
    [InlineData(Transport.Http1)]
    [InlineData(Transport.Http2)]
    public async Task Client_AbortsUpload_DecoderComesBack(Transport transport)
    {
        var (reading, failed) = (Sample.Signal(), Sample.Signal());
        await using var app = await TestApp.RunAsync(
            async context =>
            {
                await context.Request.Body.ReadExactlyAsync(new byte[1]);
                reading.SetResult();
                await Assert.ThrowsAnyAsync<Exception>(() => context.Request.Body.CopyToAsync(Stream.Null));
                failed.SetResult();
            },
            new(transport));
        var content = new StreamedContent("gzip", async stream =>
        {
            await stream.WriteAsync(Gzip.AsMemory(0, Gzip.Length / 2));
            await stream.FlushAsync();
            await reading.WaitAsync();
            Assert.Equal(1, app.Metrics.Sum("active_streams", "direction=request"));
            throw new IOException("The client left.");
        });

        await Assert.ThrowsAsync<HttpRequestException>(() => app.SendAsync(HttpMethod.Post, "/", null, content));
        await failed.WaitAsync();
    }
}
