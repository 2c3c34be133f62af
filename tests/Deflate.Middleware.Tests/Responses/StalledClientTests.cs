using System.Buffers;
using System.IO.Pipelines;
using Deflate.Middleware.Tests.Repeats;
using Microsoft.AspNetCore.Http.Features;

namespace Deflate.Middleware.Tests.Responses;

/// <summary>Clients that take the headers and then read nothing. Over HTTP/2 the server can send such a client only 64 KiB.</summary>
public sealed class StalledClientTests
{
    private const int Megabyte = 1 << 20;

    // Hex compresses to about half, so even a small part of it is more than a stalled client takes.
    private static readonly byte[] Hex = Sample.Bytes(Convert.ToHexString(Sample.Noise(Megabyte)));

    [Theory]
    [InlineData("write")]
    [InlineData("file")]
    [InlineData("remembered but for its end")]
    public async Task Download_Stalled_IsEncodedOnlyASliceAhead(string way)
    {
        using var folder = new TempFolder();
        var file = folder.Add("hex", Hex);
        await using var app = await TestApp.RunAsync(
            context =>
            {
                context.Response.ContentType = "text/plain";
                return way == "file" ? context.Response.SendFileAsync(file) : SendVersionAsync(context);
            },
            new(Transport.Http2));
        if (way.StartsWith("remembered", StringComparison.Ordinal))
        {
            Assert.Equal(1, await app.CountHitsAsync(3));

            // After a body that was new, the next is not held whole.
            await app.CountHitsAsync(1, "/", "X-Version: 1");
        }

        await Sample.UntilAsync(() => Task.FromResult(app.Metrics.Sum("active_streams") == 0));
        var before = app.Metrics.Sum("input");

        using (await app.OpenAsync(HttpMethod.Get, "/", "gzip", null, "X-Version: 2"))
        {
            await Task.Delay(200);
            await Sample.UntilAsync(() => Task.FromResult(app.RentedBytes <= 32 * 1024));
        }

        await app.StopAsync();
        Assert.InRange(app.Metrics.Sum("input") - before, 1, 400 * 1024);
    }

    [Fact]
    public async Task Readers_EachOfAnotherVersion_KeepOnlyWhatTheGaugeCounts()
    {
        const int Capacity = 16 * Megabyte;
        await using var app = await TestApp.RunAsync(SendVersionAsync, new(Transport.Http2) { Options = o => o.MaxRememberedBytes = Capacity });
        List<HttpResponseMessage> stalled = [];

        for (var version = 0; version < 8; version++)
        {
            await app.CountHitsAsync(4, "/", $"X-Version: {version}");
            var before = app.Metrics.Sum(Repeating.Hits);
            var response = await app.OpenAsync(HttpMethod.Get, "/", "gzip", null, $"X-Version: {version}");
            if (app.Metrics.Sum(Repeating.Hits) > before)
            {
                stalled.Add(response);
            }
            else
            {
                response.Dispose();
            }

            var alive = stalled.Sum(reader => Hex.Length + reader.Content.Headers.ContentLength!.Value);
            Assert.InRange(app.Metrics.Observe("remembered.size"), alive, Capacity);
        }

        Assert.InRange(stalled.Count, 3, 5);
        foreach (var (version, response) in stalled.Index())
        {
            Assert.Equal(Version(version), (await Reply.ReadAsync(response)).Body);
        }
    }

    [Fact]
    public async Task Readers_OfBodiesThatWereHeldWhole_KeepNoOtherFromBeingRemembered()
    {
        await using var app = await TestApp.RunAsync(SendVersionAsync, new(Transport.Http2));
        List<HttpResponseMessage> stalled = [];
        for (var i = 0; i < 4; i++)
        {
            await app.CountHitsAsync(1, $"/{i}");
            stalled.Add(await app.OpenAsync(HttpMethod.Get, $"/{i}", "gzip", null, $"X-Version: {i % 2}"));
        }

        Assert.All(stalled, response => Assert.NotNull(response.Content.Headers.ContentLength));
        Assert.Equal(3, await app.CountHitsAsync(5, "/other"));
        stalled.ForEach(response => response.Dispose());
    }

    [Fact]
    public async Task TaggedBody_ToASlowAndAFastClient_IsTheSameBytes()
    {
        await using var app = await TestApp.RunAsync(
            context =>
            {
                (context.Response.Headers.ETag, context.Response.ContentLength) = ("\"v1\"", Hex.Length);
                return SendVersionAsync(context);
            },
            new(Transport.Http2));
        app.Load.Level = 6;

        using var slow = await app.OpenAsync();
        await Task.Delay(100);
        var streamed = await Reply.ReadAsync(slow);
        var whole = await app.GetAsync();

        Assert.Equal((null, $"{whole.Wire.Length}"), (streamed["Content-Length"], whole["Content-Length"]));
        Assert.Equal(whole.Wire, streamed.Wire);
    }

    [Theory]
    [InlineData("gzip", "text/plain")]
    [InlineData("gzip", "image/png")]
    [InlineData(null, "text/plain")]
    public async Task Writer_NeverFlushed_TakesAMegabyteFromThePoolAtMost(string? accept, string type)
    {
        var (rented, app) = (long.MaxValue, default(TestApp));
        await using var owned = app = await TestApp.RunAsync(context =>
        {
            context.Response.ContentType = type;
            context.Response.BodyWriter.Write(Hex);
            Hex.CopyTo(context.Response.BodyWriter.GetSpan(Hex.Length));
            context.Response.BodyWriter.Advance(Hex.Length);
            rented = app!.RentedBytes;
            return Task.CompletedTask;
        });

        var reply = await app.GetAsync(accept: accept);

        Assert.True(reply.Body.AsSpan().SequenceEqual([.. Hex, .. Hex]));
        Assert.InRange(rented, 0, Megabyte);
    }

    [Theory]
    [InlineData(false, false)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public async Task Writer_LongBacklogThatStaysPlain_IsHandedOverAsTheClientReads(bool flushes, bool cancels)
    {
        var (serverWriter, flush) = (default(PipeWriter), default(FlushResult));
        var heldAtTheStart = long.MaxValue;
        await using var app = await TestApp.RunAsync(
            async context =>
            {
                context.Response.ContentType = "image/png";
                context.Response.BodyWriter.Write(Hex);
                if (cancels)
                {
                    context.Response.BodyWriter.CancelPendingFlush();
                }

                flush = flushes ? await context.Response.BodyWriter.FlushAsync() : default;
            },
            new(Transport.Http1)
            {
                Pipeline = web => web.Use((context, next) =>
                {
                    serverWriter = context.Response.BodyWriter;

                    // Kestrel's own feature runs this as it starts, which we do not bring forward.
                    ((IHttpResponseFeature)context.Features.Get<IHttpResponseBodyFeature>()!).OnStarting(
                        _ => Task.FromResult(heldAtTheStart = serverWriter.UnflushedBytes), context);
                    return next(context);
                }).UseDeflateCompression(),
            });

        var reply = await app.GetAsync();

        Assert.True(reply.Body.AsSpan().SequenceEqual(Hex));
        Assert.InRange(heldAtTheStart, 1, Megabyte);
        Assert.Equal(cancels, flush.IsCanceled);
    }

    private static byte[] Version(int version) => [.. Hex[..^1], (byte)version];

    private static Task SendVersionAsync(HttpContext context)
    {
        context.Response.ContentType = "text/plain";
        return context.Response.Body.WriteAsync(Version(int.Parse(context.Request.Headers["X-Version"].FirstOrDefault("0")!))).AsTask();
    }
}
