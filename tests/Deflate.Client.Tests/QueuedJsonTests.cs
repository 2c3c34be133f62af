using System.Collections.Concurrent;
using System.Net.Http.Json;
using System.Text.Json;

namespace Deflate.Client.Tests;

/// <summary>JSON whose serialization takes items off a queue, deep in the value. No server may be given the rest as if it were all.</summary>
public sealed class QueuedJsonTests
{
    private const int Many = 100_000;

    private static readonly DeflateClientOptions Compress = new() { CompressRequests = true };

    public static MatrixTheoryData<Mode, string> ModesAndCodings => new([Mode.Http1, Mode.Http2, Mode.Blocking], ["identity", "deflate"]);

    [Theory]
    [MemberData(nameof(ModesAndCodings))]
    public async Task Refused_ItemsAreGone_AllStillArrive(Mode mode, string known)
    {
        await using var server = await Server.StartAsync(Server.Refuse(known, known), mode);

        Assert.Equal(Expected(Many), await server.TextAsync(server.Client(Compress), Json(Queued(Many))));
        Assert.Equal(["gzip", known == "identity" ? "" : known], server.Codings);
    }

    [Theory]
    [InlineData(Mode.Http1)]
    [InlineData(Mode.Http2)]
    public async Task Refused_WhileItemsAreAwaited_AllStillArrive(Mode mode)
    {
        var arrived = Bodies.Signal();
        var refuse = Server.Refuse(null);
        await using var server = await Server.StartAsync(
            context =>
            {
                // HTTP/2 hears the refusal while the content still waits. HTTP/1.1 hears nothing until the body has ended.
                _ = (mode == Mode.Http1 || context.Request.Headers.ContentEncoding is []) && arrived.TrySetResult();
                return refuse(context);
            },
            mode);

        Assert.Equal(Expected(500), await server.TextAsync(server.Client(Compress), Json(Live(Queued(500), arrived.WaitAsync()))));
        Assert.Equal(["gzip", ""], server.Codings);
    }

    [Theory]
    [InlineData(Mode.Http1, "identity")]
    [InlineData(Mode.Http1, "deflate")]
    [InlineData(Mode.Http2, "identity")]
    public async Task Refused_Before100Continue_WhatWasReadAheadIsSentToo(Mode mode, string known)
    {
        await using var server = await Server.StartAsync(Server.Refuse(known, known), mode);
        using var request = server.Request(Json(Queued(Many)));
        request.Headers.ExpectContinue = true;

        using var response = await server.Client(Compress).SendAsync(request);

        Assert.Equal(Expected(Many), await response.Content.ReadAsStringAsync());
    }

    [Fact]
    public async Task Redirected_JsonDiffersEachTime_IsSerializedOnce()
    {
        await using var server = await Server.StartAsync(async context =>
        {
            if (context.Request.Path == "/")
            {
                await context.Request.Body.CopyToAsync(Stream.Null);
                context.Response.Redirect("/there", permanent: false, preserveMethod: true);
                return;
            }

            await Server.Echo(context);
        });
        var stamp = 0;

        var text = await server.TextAsync(server.Client(Compress), Json(Enumerable.Range(0, Many).Select(_ => stamp++)));

        Assert.Equal(Expected(Many), text);
    }

    private static JsonContent Json<T>(T items) => JsonContent.Create(new { items });

    private static string Expected(int count) => JsonSerializer.Serialize(new { items = Enumerable.Range(0, count) });

    private static IEnumerable<int> Queued(int count)
    {
        var queue = new BlockingCollection<int>(new ConcurrentQueue<int>(Enumerable.Range(0, count)));
        queue.CompleteAdding();
        return queue.GetConsumingEnumerable();
    }

    private static async IAsyncEnumerable<int> Live(IEnumerable<int> items, Task end)
    {
        foreach (var item in items)
        {
            yield return item;
        }

        await end;
    }
}
