using System.Net.Sockets;
using System.Text;
using System.Threading.Channels;

namespace Deflate.Client.Tests;

/// <summary>When the handler may touch the caller's content, and what it leaves of it.</summary>
public sealed class OwnershipTests
{
    private static readonly DeflateClientOptions Compress = new() { CompressRequests = true, Level = 1 };

    [Theory]
    [InlineData("array", 1 << 20)]
    [InlineData("array", Bodies.BeyondCapacity)]
    [InlineData("memory", Bodies.BeyondCapacity)]
    [InlineData("file", 200_000)]
    [InlineData("file", Bodies.BeyondCapacity)]
    [InlineData("forward", 1 << 20)]
    public async Task Accepted_BeforeTheServerReads_CallerMayReuseItsSource(string kind, int size)
    {
        var received = new TaskCompletionSource<string>();
        await using var server = await Server.StartAsync(AcceptThenRead(received), Mode.Http2, ours: _ => { });
        var bytes = Encoding.ASCII.GetBytes(Bodies.Noise[..size]);
        await using var file = File.Create(Path.GetTempFileName(), 4096, FileOptions.DeleteOnClose | FileOptions.Asynchronous);
        await file.WriteAsync(bytes);
        file.Position = 0;
        HttpContent content = kind switch
        {
            "array" => new ByteArrayContent(bytes),
            "memory" => new ReadOnlyMemoryContent(bytes),
            _ => new StreamContent(kind == "file" ? file : new Source(bytes, canSeek: false)),
        };

        await server.TextAsync(server.Client(Compress), content.AsText());
        Array.Clear(bytes);
        content.Dispose();

        Assert.Equal(Bodies.Noise[..size], await received.Task.WaitAsync(Server.Patience));
        Assert.Equal(["gzip"], server.Codings);
    }

    [Theory]
    [InlineData(true, 200_000)]
    [InlineData(false, 200_000)]
    [InlineData(true, 2 * Bodies.BeyondCapacity)]
    public async Task Accepted_SourceThenFails_CallerGetsTheException(bool canSeek, int size)
    {
        await using var server = await Server.StartAsync(AcceptThenRead(new()), Mode.Http2, ours: _ => { });
        var fault = new IOException("The disk failed.");
        var source = new Source(Encoding.ASCII.GetBytes((Bodies.Noise + Bodies.Noise)[..size]), canSeek) { Delay = TimeSpan.FromMilliseconds(10), Fault = fault };

        var failure = await Assert.ThrowsAsync<HttpRequestException>(() => server.TextAsync(server.Client(Compress), new StreamContent(source).AsText()));

        Assert.Same(fault, failure.InnerException);
    }

    [Theory]
    [InlineData(307, 200_000)]
    [InlineData(401, 200_000)]
    [InlineData(503, 200_000)]
    [InlineData(307, Bodies.BeyondCapacity)]
    [InlineData(503, Bodies.BeyondCapacity)]
    public async Task SlowSeekableStream_TurnedAwayEarly_IsSentAgain(int status, int size)
    {
        var calls = 0;
        await using var server = await Server.StartAsync(
            context =>
            {
                (context.Response.Headers.Location, context.Response.Headers.WWWAuthenticate) = ("/again", "Basic");
                return Interlocked.Increment(ref calls) == 1 ? Server.Fail(context, status) : Server.Echo(context);
            },
            Mode.Http2);
        var primary = new SocketsHttpHandler { UseProxy = false, Credentials = new NetworkCredential("user", "password") };
        var source = new Source(Encoding.ASCII.GetBytes(Bodies.Noise[..size])) { Delay = TimeSpan.FromMilliseconds(size < Bodies.BeyondCapacity ? 10 : 1) };

        Assert.Equal(Bodies.Noise[..size], await server.TextAsync(server.Client(primary, new DeflateHandler(Compress), Relay.Retry()), new StreamContent(source).AsText()));
        Assert.Equal(["gzip", "gzip"], server.Codings);
    }

    [Fact]
    public async Task StreamContent_SendAsyncThenSend_ArrivesBothTimes()
    {
        await using var server = await Server.StartAsync(Server.Echo, Mode.Blocking);
        var (client, content) = (server.Client(Compress), Bodies.Content(Bodies.Page, "seekable"));

        using var first = await client.SendAsync(server.Request(content));

        Assert.Equal((Bodies.Page, Bodies.Page), (await first.Content.ReadAsStringAsync(), await server.TextAsync(client, content)));
        Assert.True(content.ReadAsStream().CanSeek);
    }

    [Fact]
    public async Task Content_DisposesItsDestination_ArrivesWhole()
    {
        await using var server = await Server.StartAsync(Server.Echo, Mode.Http2);
        foreach (var text in new[] { Bodies.Message, Bodies.Book, Bodies.Library })
        {
            Assert.Equal(text, await server.TextAsync(server.Client(Compress), new PushContent(async stream =>
            {
                using var writer = new StreamWriter(stream, bufferSize: 16_384);
                await writer.WriteAsync(text);
            })));
        }
    }

    [Fact]
    public async Task NoConnection_ForwardOnlyStream_IsUntouched()
    {
        await using var server = await Server.StartAsync(Server.Echo);
        var (client, source) = (server.Client(FailsOnce(), new DeflateHandler(Compress)), new Source(new byte[5000], canSeek: false));

        await Assert.ThrowsAsync<HttpRequestException>(() => server.TextAsync(client, new StreamContent(source).AsText()));

        Assert.Equal(0, source.BytesRead);
        Assert.Equal(5000, (await server.TextAsync(client, new StreamContent(source).AsText())).Length);
        Assert.Equal(["gzip"], server.Codings);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task NoConnection_ContentDrainsAQueue_AnOuterRetryLosesNothing(bool waits)
    {
        var queue = Channel.CreateUnbounded<string>();
        queue.Writer.TryWrite(Bodies.Page);
        Assert.True(waits || queue.Writer.TryComplete());
        await using var server = await Server.StartAsync(context =>
        {
            queue.Writer.TryWrite("!");
            queue.Writer.TryComplete();
            return Server.Echo(context);
        });
        var content = new PushContent(async stream =>
        {
            await foreach (var item in queue.Reader.ReadAllAsync())
            {
                await stream.WriteAsync(Encoding.UTF8.GetBytes(item));
            }
        });

        Assert.Equal(Bodies.Page + (waits ? "!" : ""), await server.TextAsync(server.Client(FailsOnce(), Relay.Retry(), new DeflateHandler(Compress)), content));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Busy_AnInnerHandlerBufferedAForwardOnlyStream_AnOuterRetryHasIt(bool isBeyondCapacity)
    {
        var (calls, json) = (0, isBeyondCapacity ? Bodies.Library : Bodies.Book);
        await using var server = await Server.StartAsync(context => ++calls == 1 ? Server.Fail(context, 503) : Server.Echo(context));
        var client = server.Client(Server.Primary(), Relay.Retry(), new DeflateHandler(Compress), Signer.Handler());

        Assert.Equal(json, await server.TextAsync(client, Bodies.Content(json, "forward")));
    }

    [Fact]
    public async Task Failed_RequestIsDisposed_SoIsTheCallersContent()
    {
        await using var server = await Server.StartAsync(context => Server.Fail(context, 503));
        foreach (var kind in new[] { "string", "json", "seekable", "forward", "custom" })
        {
            var content = Bodies.Content(Bodies.Page, kind);
            using (var request = server.Request(content))
            {
                (await server.Client(Compress).SendAsync(request)).Dispose();
            }

            await Assert.ThrowsAsync<ObjectDisposedException>(() => content.CopyToAsync(Stream.Null));
        }
    }

    private static SocketsHttpHandler FailsOnce()
    {
        var calls = 0;
        return new()
        {
            UseProxy = false,
            ConnectCallback = (context, _) => Interlocked.Increment(ref calls) == 1
                ? throw new SocketException((int)SocketError.ConnectionRefused)
                : new(new TcpClient($"{IPAddress.Loopback}", context.DnsEndPoint.Port).GetStream()),
        };
    }

    private static RequestDelegate AcceptThenRead(TaskCompletionSource<string> received) => async context =>
    {
        context.Response.StatusCode = 202;
        await context.Response.CompleteAsync();
        await Task.Delay(50);
        received.SetResult(await new StreamReader(context.Request.Body).ReadToEndAsync());
    };
}
