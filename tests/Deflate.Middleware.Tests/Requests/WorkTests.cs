using System.IO.Compression;
using System.Net.Sockets;

namespace Deflate.Middleware.Tests.Requests;

/// <summary>What a request can cost in CPU, with the default options.</summary>
public sealed class WorkTests
{
    private static readonly Setup WithBrotli = new() { Services = services => services.AddRequestDecompression() };

    [Theory]
    [InlineData("dynamic blocks", "gzip, gzip, gzip")]
    [InlineData("dynamic blocks", "gzip, br")]
    [InlineData("stored blocks", "gzip, gzip, gzip")]
    [InlineData("members", "gzip, gzip, gzip")]
    [InlineData("members", "gzip, br, br")]
    [InlineData("zeros", "gzip, gzip")]
    [InlineData("metadata", "br, gzip, gzip")]
    [InlineData("metadata", "br, br")]
    public async Task Stack_InnerLayerDecodesToNothing_IsRefusedOnlyIfLong(string kind, string codings)
    {
        await using var app = await TestApp.RunAsync(Sample.Echo, WithBrotli);
        var outer = codings.Split(", ")[1..];

        (await app.PostAsync(Codec.Encode(EmptyStreams.Make(kind, 10_000), outer), codings)).AssertOk(null, "");
        (await app.PostAsync(Codec.Encode(EmptyStreams.Make(kind, 2_000_000), outer), codings)).AssertRefused(413, "work_limit_exceeded");
    }

    [Fact]
    public async Task Stack_MiddleLayerIsPadded_IsRefused()
    {
        await using var app = await TestApp.RunAsync(Sample.Echo);
        byte[] middle = [.. EmptyStreams.Make("dynamic blocks", 2_000_000), .. Codec.Encode("tiny", "gzip", "gzip")];

        (await app.PostAsync(Codec.Encode(middle, "gzip"), "gzip, gzip, gzip")).AssertRefused(413, "work_limit_exceeded");
    }

    [Fact]
    public async Task Stack_PaddingComesWithAsMuchContent_IsRefused()
    {
        await using var app = await TestApp.RunAsync(CountAsync);
        byte[] piece = [.. EmptyStreams.Make("dynamic blocks", 2_000), .. Codec.Encode(new byte[2_000], "gzip")];
        byte[] inner = [.. Enumerable.Repeat(piece, 1_000).SelectMany(bytes => bytes)];

        (await app.PostAsync(Codec.Encode(inner, "gzip", "gzip"), "gzip, gzip, gzip")).AssertRefused(413, "work_limit_exceeded");
    }

    [Theory]
    [InlineData("text", CompressionLevel.NoCompression)]
    [InlineData("text", CompressionLevel.Fastest)]
    [InlineData("noise", CompressionLevel.Fastest)]
    [InlineData("zeros", CompressionLevel.Fastest)]
    public async Task Stack_OfRealContent_IsDecoded(string content, CompressionLevel innerLevel)
    {
        await using var app = await TestApp.StartAsync(web => web.MapPost("/", CountAsync).WithDecodedRequestSizeLimit(100_000_000), WithBrotli);
        var plain = content switch
        {
            "text" => Sample.Bytes(Sample.Text(3_000_000)),
            "noise" => Sample.Noise(1_000_000),
            _ => new byte[50_000_000],
        };
        var inner = new MemoryStream();
        using (var gzip = new GZipStream(inner, innerLevel))
        {
            gzip.Write(plain);
        }

        (await app.PostAsync(Codec.Encode(inner.ToArray(), "gzip", "gzip"), "gzip, gzip, gzip")).AssertOk(null, $"{plain.Length}");
        (await app.PostAsync(Codec.Encode(inner.ToArray(), "br"), "gzip, br")).AssertOk(null, $"{plain.Length}");
    }

    /// <summary>Lambda's body is in memory, so nothing but a pause can keep a read from ending at once.</summary>
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Read_OfLongInputThatIsAllThere_GivesUpItsThread(bool isBeneathStock)
    {
        var turns = new CountingContext();
        await using var app = await TestApp.RunAsync(
            context =>
            {
                SynchronizationContext.SetSynchronizationContext(turns);
                var counting = CountAsync(context);
                SynchronizationContext.SetSynchronizationContext(null);
                return counting;
            },
            WithBrotli with { Transport = Transport.Lambda, Pipeline = web => _ = isBeneathStock ? web.UseRequestDecompression() : web.UseDeflateCompression() });

        (await app.PostAsync(EmptyStreams.Make("members", 2_000_000), "gzip")).AssertOk(null, "0");

        Assert.NotEqual(0, turns.Posts);
    }

    [Theory]
    [InlineData("gzip", 20_000_000, false)]
    [InlineData("br", 20_000_000, false)]
    [InlineData("gzip", 500_000, true)]
    public async Task Read_AfterTheClientLeft_StopsUnlessTheBodyIsShort(string coding, int length, bool isRead)
    {
        var (begun, outcome) = (Sample.Signal(), new TaskCompletionSource<Exception?>());
        await using var app = await TestApp.RunAsync(
            async context =>
            {
                await context.Request.Body.ReadExactlyAsync(new byte[1]);
                begun.SetResult();
                await Task.Delay(TestApp.Patience, context.RequestAborted).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                outcome.SetResult(await Record.ExceptionAsync(() => context.Request.Body.CopyToAsync(Stream.Null)));
            },
            WithBrotli);
        var body = Codec.Encode(new byte[length], coding);
        using var socket = new Socket(SocketType.Stream, ProtocolType.Tcp);
        await socket.ConnectAsync(IPAddress.Loopback, new Uri(app.Url).Port);
        await socket.SendAsync((byte[])[.. Sample.Bytes($"POST / HTTP/1.1\r\nHost: a\r\nContent-Encoding: {coding}\r\nContent-Length: {body.Length}\r\n\r\n"), .. body]);
        await begun.WaitAsync();

        socket.Shutdown(SocketShutdown.Both);

        Assert.Equal(isRead ? null : typeof(OperationCanceledException), (await outcome.Task.WaitAsync(2 * TestApp.Patience))?.GetType());
    }

    private static async Task CountAsync(HttpContext context)
    {
        var (buffer, total) = (new byte[64 * 1024], 0L);
        for (int read; (read = await context.Request.Body.ReadAsync(buffer)) > 0;)
        {
            total += read;
        }

        await context.Response.WriteAsync($"{total}");
    }

    private sealed class CountingContext : SynchronizationContext
    {
        private int _posts;

        public int Posts => _posts;

        public override void Post(SendOrPostCallback d, object? state)
        {
            Interlocked.Increment(ref _posts);
            base.Post(d, state);
        }
    }
}
