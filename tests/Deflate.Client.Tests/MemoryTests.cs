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
}
