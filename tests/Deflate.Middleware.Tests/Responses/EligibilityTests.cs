using System.Net.WebSockets;
using Microsoft.Extensions.Logging;

namespace Deflate.Middleware.Tests.Responses;

public sealed class EligibilityTests
{
    private static readonly RequestDelegate SendAsType = context => Sample.Send(Sample.Page, r => r.ContentType = context.Request.Headers["Type"])(context);

    [Theory]
    [InlineData(true, "text/html; charset=utf-8", "TEXT/CSV", "application/json ;v=1", "application/xml", "application/javascript", "image/svg+xml")]
    [InlineData(true, "application/x-ndjson", "application/wasm", "application/problem+json", "application/atom+xml")]
    [InlineData(false, "image/png", "application/octet-stream", "application/jsonp", "text/event-stream; charset=utf-8", "textual/plain", "")]
    public async Task MediaType_ByDefault_DecidesCompressionAndVary(bool compressed, params string[] types)
    {
        await using var app = await TestApp.RunAsync(SendAsType);

        foreach (var type in types)
        {
            var reply = await app.GetAsync("/", "gzip", $"Type: {type}");
            reply.AssertOk(compressed ? "gzip" : null, Sample.Page);
            Assert.Equal(compressed ? "Accept-Encoding" : null, reply["Vary"]);
        }
    }

    [Fact]
    public async Task MediaTypes_Configured_AreAddedAndExcluded()
    {
        await using var app = await TestApp.RunAsync(SendAsType, new()
        {
            Options = o =>
            {
                o.MediaTypes.Add("font/*");
                o.ExcludedMediaTypes.Add("text/csv");
            },
        });

        Assert.Equal("gzip", (await app.GetAsync("/", "gzip", "Type: font/ttf")).Coding);
        Assert.Null((await app.GetAsync("/", "gzip", "Type: text/csv")).Coding);
    }

    [Theory]
    [InlineData(1023, true, null)]
    [InlineData(1023, false, null)]
    [InlineData(1024, true, "gzip")]
    [InlineData(1024, false, "gzip")]
    [InlineData(0, false, null)]
    public async Task MinimumSize_DeclaredOrNot_IsExact(int size, bool declared, string? coding)
    {
        var text = Sample.Text(size);
        await using var app = await TestApp.RunAsync(Sample.Send(text, r => r.ContentLength = declared ? size : null));

        var reply = await app.GetAsync();

        reply.AssertOk(coding, text);
        Assert.Equal(($"{reply.Wire.Length}", "Accept-Encoding"), (reply["Content-Length"], reply["Vary"]));
    }

    [Theory]
    [InlineData("no_transform", 200, "Cache-Control", "public, No-Transform", false)]
    [InlineData("already_encoded", 200, "Content-Encoding", "custom", false)]
    [InlineData("already_encoded", 200, "Content-Encoding", "identity", false)]
    [InlineData("range", 206, "Content-Range", "bytes 0-4999/9000", true)]
    [InlineData("range", 206, "Content-Type", "multipart/byteranges; boundary=b", true)]
    [InlineData("no_content", 204, "X-Any", "1", false)]
    [InlineData("not_modified", 304, "X-Any", "1", true)]
    [InlineData("not_modified", 304, "Content-Type", null, true)]
    [InlineData("not_modified", 304, "Content-Type", "image/png", false)]
    public async Task Response_Ineligible_IsUntouchedAndExplained(string reason, int status, string header, string? value, bool varies)
    {
        var text = status is 204 or 304 ? "" : Sample.Page;
        await using var app = await TestApp.RunAsync(context =>
        {
            (context.Response.StatusCode, context.Response.ContentType) = (status, "text/plain");
            context.Response.Headers[header] = value;
            return text == "" ? Task.CompletedTask : context.Response.WriteAsync(text);
        });

        var reply = await app.GetAsync();

        Assert.Equal((status, varies), (reply.Status, reply["Vary"] == "Accept-Encoding"));
        Assert.Equal(Sample.Bytes(text), reply.Wire);
        Assert.NotEqual("gzip", reply.Coding);
        Assert.Equal(1, app.Metrics.Sum("skips", $"reason={reason}"));
        Assert.Contains($"is not compressed ({reason})", Assert.Single(app.Log.At(LogLevel.Debug)));
    }

    [Theory]
    [InlineData(null, null, "Accept-Encoding")]
    [InlineData("identity", "Origin", "Origin, Accept-Encoding")]
    [InlineData("gzip", "Origin, accept-encoding", "Origin, accept-encoding")]
    [InlineData("gzip", "*", "*")]
    public async Task Vary_WhateverTheRequest_NamesAcceptEncodingOnce(string? accept, string? existing, string expected)
    {
        await using var app = await TestApp.RunAsync(Sample.Send(Sample.Page, r => r.Headers.Vary = existing));

        Assert.Equal(expected, (await app.GetAsync(accept: accept))["Vary"]);
    }

    [Fact]
    public async Task HeadersOfThePlainBytes_WhenCompressing_AreDropped()
    {
        string[] names = ["Accept-Ranges", "Content-MD5", "Content-Digest", "Repr-Digest"];
        await using var app = await TestApp.RunAsync(Sample.Send(Sample.Page, r => Array.ForEach(names, name => r.Headers[name] = "x")));

        Assert.DoesNotContain(names, (await app.GetAsync()).Headers.ContainsKey);
        Assert.Equal(names, names.Where((await app.GetAsync(accept: null)).Headers.ContainsKey));
    }

    [Theory]
    [InlineData(Transport.Http1, 100)]
    [InlineData(Transport.Http1, 5_000)]
    [InlineData(Transport.Http1, 600_000)]
    [InlineData(Transport.Http2, 5_000)]
    [InlineData(Transport.Http2, 600_000)]
    public async Task Head_AppWritesTheBody_HasTheHeadersOfGet(Transport transport, int size)
    {
        await using var app = await TestApp.RunAsync(Sample.Send(Sample.Text(size), r => r.Headers.ETag = "\"v1\""), new(transport));

        var (get, head) = (await app.GetAsync(), await app.SendAsync(HttpMethod.Head, "/", "gzip"));

        Assert.Empty(head.Wire);
        Assert.All(["Content-Encoding", "Content-Length", "ETag", "Vary"], name => Assert.Equal(get[name], head[name]));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Head_AppOnlyDeclaresLength_OmitsTheLength(bool starts)
    {
        await using var app = await TestApp.RunAsync(context =>
        {
            (context.Response.ContentType, context.Response.ContentLength) = ("text/plain", 5_000);
            return starts ? context.Response.StartAsync() : Task.CompletedTask;
        });

        var head = await app.SendAsync(HttpMethod.Head, "/", "gzip");

        Assert.Equal((200, "gzip", null), (head.Status, head.Coding, head["Content-Length"]));
    }

    [Theory]
    [InlineData(Transport.Http1)]
    [InlineData(Transport.Http2)]
    public async Task WebSocket_Upgrade_IsUntouchedAndRunsOnStarting(Transport transport)
    {
        await using var app = await TestApp.RunAsync(
            async context =>
            {
                context.Response.ContentType = "text/plain";
                context.Response.OnStarting(() =>
                {
                    context.Response.Headers["X-Started"] = "yes";
                    return Task.CompletedTask;
                });
                using var socket = await context.WebSockets.AcceptWebSocketAsync();
                await socket.SendAsync(Sample.Bytes("hello"), WebSocketMessageType.Text, endOfMessage: true, default);
                await socket.CloseAsync(WebSocketCloseStatus.NormalClosure, null, default);
            },
            new(transport) { Pipeline = web => web.UseDeflateCompression().UseWebSockets() });
        using var client = new ClientWebSocket { Options = { CollectHttpResponseDetails = true, HttpVersion = app.Client.DefaultRequestVersion } };
        client.Options.HttpVersionPolicy = HttpVersionPolicy.RequestVersionExact;
        client.Options.SetRequestHeader("Accept-Encoding", "gzip");
        var message = new byte[5];

        await client.ConnectAsync(new Uri(app.Url.Replace("http", "ws")), app.Client, default).WaitAsync(TestApp.Patience);
        await client.ReceiveAsync(message, default).WaitAsync(TestApp.Patience);
        await client.CloseAsync(WebSocketCloseStatus.NormalClosure, null, default).WaitAsync(TestApp.Patience);

        Assert.Equal("hello"u8, message);
        Assert.Equal(["yes"], client.HttpResponseHeaders!["X-Started"]);
        Assert.DoesNotContain("Content-Encoding", client.HttpResponseHeaders.Keys);
    }

    [Fact]
    public async Task Upgrade_OfferedButNotTaken_IsCompressed()
    {
        await using var app = await TestApp.RunAsync(Sample.Send(Sample.Page));

        (await app.GetAsync("/", "gzip", "Connection: Upgrade", "Upgrade: h2c")).AssertOk("gzip", Sample.Page);
    }
}
