using System.IO.Compression;
using System.Text;
using Deflate.Client.Requests;
using Microsoft.AspNetCore.Http.Features;

namespace Deflate.Client.Tests;

/// <summary>These measure the whole process, so they run alone.</summary>
[CollectionDefinition(DisableParallelization = true)]
[Collection(typeof(MemoryTests))]
public sealed class MemoryTests(ITestOutputHelper output)
{
    [Fact]
    public async Task Upload_OneGigabyte_HoldsLittleMoreThanTheBuffer()
    {
        const long Size = 1L << 30;
        await using var server = await Server.StartAsync(async context =>
        {
            context.Features.Get<IHttpMaxRequestBodySizeFeature>()!.MaxRequestBodySize = null;
            var (gzip, buffer, total) = (new GZipStream(context.Request.Body, CompressionMode.Decompress), new byte[65_536], 0L);
            for (int count; (count = await gzip.ReadAsync(buffer)) > 0;)
            {
                total += count;
            }

            await context.Response.WriteAsync($"{total}");
        });

        // An eighth is noise, so about 100 MB go over the wire.
        var piece = Encoding.ASCII.GetBytes(Bodies.Noise[..(1 << 17)].PadRight(1 << 20));
        var client = server.Client(new DeflateClientOptions { CompressRequests = true, Level = 1 });
        client.Timeout = 10 * Server.Patience;
        var (least, most) = (GC.GetTotalMemory(forceFullCollection: true), 0L);

        var received = await server.TextAsync(client, new PushContent(async stream =>
        {
            for (var index = 0; index < Size / piece.Length; index++)
            {
                await stream.WriteAsync(piece);
                if (int.IsPow2(index + 1))
                {
                    // Pools let go of what earlier tests used, so growth counts from the lowest point so far.
                    var held = GC.GetTotalMemory(forceFullCollection: true);
                    (least, most) = (Math.Min(least, held), Math.Max(most, held - least));
                }
            }
        }));

        output.WriteLine($"The heap grew by {most:N0} bytes at most.");
        Assert.Equal($"{Size}", received);

        // The server is in this process too, and buffers a megabyte or two.
        Assert.InRange(most, 0, 3 * Spool.Capacity);
    }

    [Fact]
    public async Task Uploads_WithNoTimeout_LeaveNothingBehind()
    {
        const int Count = 5_000;
        using var client = Offline(() => new HttpResponseMessage());
        var source = Encoding.ASCII.GetBytes(Bodies.Page);
        await UploadAsync(100);
        var before = GC.GetTotalMemory(forceFullCollection: true);

        await UploadAsync(Count);

        Assert.InRange(GC.GetTotalMemory(forceFullCollection: true) - before, long.MinValue, 50 * Count);

        // Stored content is waited for without a limit, and it must not be ready at once.
        async Task UploadAsync(int count)
        {
            for (var i = 0; i < count; i++)
            {
                (await client.PostAsync("/", new StreamContent(new YieldingStream(source)).AsText())).Dispose();
            }
        }
    }

    [Theory]
    [InlineData("dropped")]
    [InlineData("disposed")]
    [InlineData("answered")]
    public async Task Upload_NeverSent_IsStoppedAndFreed(string fate)
    {
        using var client = Offline(() => fate == "answered" ? new HttpResponseMessage() : throw new HttpRequestException("No connection."));
        var stopped = Bodies.Signal();

        var destination = await Task.Run(() => SendEndlessAsync(client, stopped, disposesRequest: fate == "disposed"));

        // Only a request that is simply dropped has to wait for the collector.
        if (fate != "dropped")
        {
            await stopped.WaitAsync();
        }

        using var patience = new CancellationTokenSource(Server.Patience);
        while (destination.IsAlive || !stopped.Task.IsCompleted)
        {
            GC.Collect();
            await Task.Delay(10, patience.Token);
        }
    }

    /// <summary>A client with no timeout, whose requests are answered without being read.</summary>
    private static HttpClient Offline(Func<HttpResponseMessage> answer) =>
        new(new DeflateHandler(new DeflateClientOptions { CompressRequests = true, Level = 1 }) { InnerHandler = new Relay((_, _) => Task.FromResult(answer())) })
        {
            BaseAddress = new Uri("http://localhost"),
            Timeout = Timeout.InfiniteTimeSpan,
        };

    /// <summary>Returns the stream that the content wrote to, which has the encoder and the buffer.</summary>
    private static async Task<WeakReference> SendEndlessAsync(HttpClient client, TaskCompletionSource stopped, bool disposesRequest)
    {
        var destination = new TaskCompletionSource<WeakReference>();
        var piece = Encoding.ASCII.GetBytes(Bodies.Noise[..100_000]);
        var request = new HttpRequestMessage(HttpMethod.Post, "/")
        {
            Content = new PushContent(async stream =>
            {
                destination.SetResult(new WeakReference(stream));
                try
                {
                    while (true)
                    {
                        await stream.WriteAsync(piece);
                    }
                }
                finally
                {
                    stopped.SetResult();
                }
            }),
        };

        await Record.ExceptionAsync(() => client.SendAsync(request));
        if (disposesRequest)
        {
            request.Dispose();
            await stopped.WaitAsync();
        }

        return await destination.Task;
    }

    private sealed class YieldingStream(byte[] bytes) : MemoryStream(bytes)
    {
        public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
        {
            await Task.Yield();
            return Read(buffer.Span);
        }
    }
}
