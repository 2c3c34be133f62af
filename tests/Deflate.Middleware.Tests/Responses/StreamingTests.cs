using System.Buffers;
using System.Threading.Channels;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.HttpLogging;
using Microsoft.AspNetCore.ResponseCompression;
using Microsoft.Extensions.Logging;

namespace Deflate.Middleware.Tests.Responses;

public sealed class StreamingTests
{
    public static MatrixTheoryData<Transport, string> WaysToWait { get; } = new(
        [Transport.Http1, Transport.Http2], ["flush", "stream write", "blocked thread", "unbuffered", "brotli", "events"]);

    [Theory]
    [MemberData(nameof(WaysToWait))]
    public async Task Flush_ThenAppWaits_ReachesTheClient(Transport transport, string way)
    {
        using var received = new SemaphoreSlim(0);
        var setup = (way == "unbuffered" ? new Setup(transport) : Setup.Prompt(transport)) with
        {
            Options = o =>
            {
                o.AddProvider<BrotliCompressionProvider>();
                o.MediaTypes.Add("text/event-stream");
            },
        };
        await using var app = await TestApp.RunAsync(
            async context =>
            {
                context.Response.ContentType = way == "events" ? "text/event-stream" : "application/x-ndjson";
                if (way == "unbuffered")
                {
                    context.Features.GetRequiredFeature<IHttpResponseBodyFeature>().DisableBuffering();
                }

                await context.Response.Body.FlushAsync();
                for (var i = 0; i < 4; i++)
                {
                    Assert.True(way == "blocked thread" ? received.Wait(TestApp.Patience) : await received.WaitAsync(TestApp.Patience));
                    await (way == "stream write" ? context.Response.Body.WriteAsync(Sample.Bytes($"{i}\n")).AsTask() : context.Response.WriteAsync($"{i}\n"));
                }

                await received.WaitAsync(TestApp.Patience);
            },
            setup);
        var coding = way == "brotli" ? "br" : "gzip";

        using var response = await app.OpenAsync(HttpMethod.Get, "/", coding);
        using var reader = await Codec.OpenTextAsync(response);

        Assert.Equal([coding], response.Content.Headers.ContentEncoding);
        foreach (var line in new[] { "0", "1", "2", "3", null })
        {
            received.Release();
            Assert.Equal(line, await reader.ReadLineAsync().WaitAsync(TestApp.Patience));
        }
    }

    [Theory]
    [InlineData(Transport.Http1)]
    [InlineData(Transport.Http2)]
    public async Task EventStream_ByDefault_IsNeitherCompressedNorDelayed(Transport transport)
    {
        var received = Sample.Signal();
        await using var app = await TestApp.RunAsync(
            async context =>
            {
                await Sample.Send("data: 1\n\n", r => r.ContentType = "text/event-stream")(context);
                await received.WaitAsync();
            },
            new(transport));

        using var response = await app.OpenAsync();
        using var reader = new StreamReader(await response.Content.ReadAsStreamAsync());

        Assert.Equal("data: 1", await reader.ReadLineAsync().WaitAsync(TestApp.Patience));
        received.SetResult();
    }

    [Theory]
    [InlineData(Transport.Http1, "gzip")]
    [InlineData(Transport.Http2, "gzip")]
    [InlineData(Transport.Http1, "identity")]
    public async Task EventStream_FromTheFramework_IsCompressedOnlyIfListed(Transport transport, string coding)
    {
        var events = Channel.CreateUnbounded<string>();
        await using var app = await TestApp.RunAsync(
            context => TypedResults.ServerSentEvents(events.Reader.ReadAllAsync(context.RequestAborted)).ExecuteAsync(context),
            new(transport) { Options = o => o.MediaTypes.Add(coding == "gzip" ? "text/event-stream" : "*/*") });
        events.Writer.TryWrite("first");

        using var response = await app.OpenAsync();
        using var reader = await Codec.OpenTextAsync(response);

        Assert.Equal([coding], response.Content.Headers.ContentEncoding);
        Assert.Equal("data: first", await reader.ReadLineAsync().WaitAsync(TestApp.Patience));
        events.Writer.TryWrite("last");
        events.Writer.Complete();
        Assert.Equal("\ndata: last\n\n", await reader.ReadToEndAsync().WaitAsync(TestApp.Patience));
    }

    [Theory]
    [InlineData(Transport.Http1, true)]
    [InlineData(Transport.Http1, false)]
    [InlineData(Transport.Http2, true)]
    [InlineData(Transport.Http2, false)]
    public async Task Response_CompletedOrAtItsLength_EndsWhileAppWorksOn(Transport transport, bool complete)
    {
        var received = Sample.Signal();
        await using var app = await TestApp.RunAsync(
            async context =>
            {
                await Sample.Send(Sample.Page, r => r.ContentLength = complete ? null : Sample.Page.Length)(context);
                await (complete ? context.Response.CompleteAsync() : Task.CompletedTask);
                await received.WaitAsync();
            },
            complete ? new(transport) : Setup.Prompt(transport));

        using var response = await app.OpenAsync();
        var wire = new byte[response.Content.Headers.ContentLength!.Value];
        await (await response.Content.ReadAsStreamAsync()).ReadExactlyAsync(wire).AsTask().WaitAsync(TestApp.Patience);
        received.SetResult();

        Assert.Equal(Sample.Bytes(Sample.Page), Codec.Decode(wire, "gzip"));
    }

    [Theory]
    [InlineData(Transport.Http1)]
    [InlineData(Transport.Http2)]
    public async Task DelayedFlushes_RacingWithWrites_LoseNothing(Transport transport)
    {
        var bytes = Sample.Bytes(Sample.Book);
        await using var app = await TestApp.RunAsync(
            context => WriteAtRandomAsync(context.Response, bytes, new Random(int.Parse(context.Request.Path.Value![1..]))),
            new(transport) { FlushDelay = TimeSpan.FromMilliseconds(1) });

        var replies = await Task.WhenAll(Enumerable.Range(0, 16).Select(seed => app.GetAsync($"/{seed}")));

        Assert.All(replies, reply => reply.AssertOk("gzip", Sample.Book));
    }

    [Theory]
    [InlineData(Transport.Http1)]
    [InlineData(Transport.Http2)]
    public async Task Client_NotReading_HoldsTheAppBack(Transport transport)
    {
        var (noise, stalled) = (Sample.Noise(100_000), Sample.Signal());
        await using var app = await TestApp.RunAsync(
            async context =>
            {
                context.Response.ContentType = "text/plain";

                // 100 MB is far more than the sockets hold.
                for (var i = 0; i < 1000 && !stalled.Task.IsCompleted; i++)
                {
                    var write = context.Response.Body.WriteAsync(noise).AsTask();
                    if (await Task.WhenAny(write, Task.Delay(200)) != write)
                    {
                        stalled.SetResult();
                    }

                    await write;
                }
            },
            Setup.Prompt(transport));

        using var response = await app.OpenAsync();
        await stalled.WaitAsync();

        Assert.All((await Reply.ReadAsync(response)).Body.Chunk(noise.Length), piece => Assert.True(piece.SequenceEqual(noise)));
    }

    [Fact]
    public async Task CancelPendingFlush_ClientNotReading_EndsTheWaitAndLosesNothing()
    {
        var (noise, canceled) = (Sample.Noise(2_000_000), Sample.Signal());
        await using var app = await TestApp.RunAsync(
            async context =>
            {
                context.Response.ContentType = "text/plain";
                var write = context.Response.BodyWriter.WriteAsync(noise);
                context.Response.BodyWriter.CancelPendingFlush();
                Assert.True((await write).IsCanceled);
                canceled.SetResult();
            },
            new(Transport.Http2));

        using var response = await app.OpenAsync();
        await canceled.WaitAsync();

        Assert.Equal(noise, (await Reply.ReadAsync(response)).Body);
    }

    [Theory]
    [InlineData("application/x-ndjson")]
    [InlineData("application/jsonl")]
    [InlineData("application/json")]
    [InlineData("text/plain")]
    public async Task JsonLines_BeneathHttpLogging_AreCompressed(string type)
    {
        await using var app = await TestApp.RunAsync(
            async context =>
            {
                context.Response.ContentType = type;
                for (var i = 0; i < 100; i++)
                {
                    await System.Text.Json.JsonSerializer.SerializeAsync(context.Response.BodyWriter, new[] { i });
                    context.Response.BodyWriter.Write("\n"u8);
                }
            },
            new()
            {
                Services = services => services.AddHttpLogging(options => options.LoggingFields = HttpLoggingFields.Response),
                Pipeline = web => web.UseHttpLogging().UseDeflateCompression(),
            });

        (await app.GetAsync()).AssertOk("gzip", string.Concat(Enumerable.Range(0, 100).Select(i => $"[{i}]\n")));
    }

    [Fact]
    public async Task Timer_FailsWhileTheAppWaits_FailsThatResponseAlone()
    {
        var provider = new FailingProvider();
        await using var app = await TestApp.RunAsync(
            async context =>
            {
                await Sample.Send(Sample.Page)(context);
                await provider.Failed.WaitAsync();
                await context.Response.WriteAsync("more");
            },
            Setup.Prompt() with { Options = o => o.AddProvider(provider) });

        await Assert.ThrowsAsync<HttpRequestException>(() => app.GetAsync(accept: provider.EncodingName));

        Assert.Contains(app.Log.At(LogLevel.Warning), message => message.Contains("was aborted"));
        (await app.GetAsync()).AssertOk("gzip", Sample.Page + "more");
    }

    private static async Task WriteAtRandomAsync(HttpResponse response, ReadOnlyMemory<byte> rest, Random random)
    {
        response.ContentType = "text/plain";
        while (!rest.IsEmpty)
        {
            var piece = rest[..Math.Min(rest.Length, random.Next(random.Next(20) == 0 ? 70_000 : 2_000))];
            rest = rest[piece.Length..];
            switch (random.Next(4))
            {
                case 0:
                    await response.Body.WriteAsync(piece);
                    break;
                case 1:
                    response.BodyWriter.Write(piece.Span);
                    break;
                case 2:
                    // The timer fires while the app holds memory that it has not filled yet.
                    var memory = response.BodyWriter.GetMemory(piece.Length);
                    await Task.Delay(random.Next(3));
                    piece.CopyTo(memory);
                    response.BodyWriter.Advance(piece.Length);
                    break;
                default:
                    await response.BodyWriter.WriteAsync(piece);
                    await Task.Yield();
                    break;
            }
        }
    }

    /// <summary>Its stream fails at the first flush.</summary>
    private sealed class FailingProvider : MemoryStream, ICompressionProvider
    {
        public TaskCompletionSource Failed { get; } = Sample.Signal();

        public string EncodingName => "failing";

        public bool SupportsFlush => true;

        public Stream CreateStream(Stream outputStream) => this;

        public override void Flush()
        {
            Failed.TrySetResult();
            throw new FormatException("The encoder failed.");
        }
    }
}
