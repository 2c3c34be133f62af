using System.IO.Pipelines;
using System.Net.Http.Json;
using System.Text;

namespace Deflate.Client.Tests;

public sealed class RequestTests
{
    private static readonly DeflateClientOptions Compress = new() { CompressRequests = true };

    [Theory]
    [InlineData(Mode.Http1)]
    [InlineData(Mode.Http2)]
    [InlineData(Mode.Blocking)]
    public async Task Content_EveryKindAndSize_ArrivesWholeInTheRightFraming(Mode mode)
    {
        await using var server = await Server.StartAsync(Server.Echo, mode);

        // With no clock, a busy machine cannot make content seem to wait.
        var client = server.Client(new DeflateHandler(new ClientSettings(Compress, new Clock())));

        foreach (var kind in new[] { "string", "memory", "json", "seekable", "custom" })
        {
            await ExpectAsync(kind, "[]", "", hasLength: true);
            await ExpectAsync(kind, Bodies.Message, "", hasLength: true);
            await ExpectAsync(kind, Bodies.Page, "gzip", hasLength: true);
            await ExpectAsync(kind, Bodies.Book, "gzip", hasLength: true);
        }

        await ExpectAsync("string", Bodies.Library, "gzip", hasLength: false);
        await ExpectAsync("custom", Bodies.Library, "gzip", hasLength: false);
        foreach (var kind in new[] { "forward", "forward with length" })
        {
            await ExpectAsync(kind, Bodies.Page, "gzip", hasLength: false);
            await ExpectAsync(kind, Bodies.Book, "gzip", hasLength: false);
        }

        async Task ExpectAsync(string kind, string json, string coding, bool hasLength)
        {
            var content = Bodies.Content(json, kind);
            using var request = server.Request(content);
            using var response = await server.SendAsync(client, request);

            Assert.Equal(json, await response.Content.ReadAsStringAsync());
            Assert.Equal("application/json", response.Content.Headers.ContentType?.MediaType);
            Assert.Equal((kind, coding, hasLength), (kind, server.Arrivals.Last().Coding, server.Arrivals.Last().Length is not null));
            Assert.Same(content, request.Content);
            Assert.Empty(content.Headers.ContentEncoding);
        }
    }

    [Theory]
    [InlineData("Content-Type", "image/png")]
    [InlineData("Content-Type", "application/grpc+json")]
    [InlineData("Content-Encoding", "identity")]
    [InlineData("Content-MD5", "Q2hlY2sgSW50ZWdyaXR5IQ==")]
    [InlineData("Content-Digest", "sha-256=:AAAA:")]
    [InlineData("Content-Range", "bytes 0-9/20")]
    public async Task Content_Unfitting_IsSentAsItIs(string header, string value)
    {
        await using var server = await Server.StartAsync(Server.Echo);
        var content = Bodies.Content(Bodies.Page);
        content.Headers.Remove(header);
        content.Headers.Add(header, value);

        Assert.Equal(Bodies.Page, await server.TextAsync(server.Client(Compress), content));
        Assert.Equal(Bodies.Page.Length, server.Arrivals.Single().Length);
    }

    [Theory]
    [InlineData("string")]
    [InlineData("forward")]
    [InlineData("custom")]
    public async Task Content_BufferedByAnInnerHandler_GetsALength(string kind)
    {
        await using var server = await Server.StartAsync(Server.Echo);

        Assert.Equal(Bodies.Library, await server.TextAsync(server.Client(Server.Primary(), new DeflateHandler(Compress), Signer.Handler()), Bodies.Content(Bodies.Library, kind)));
        Assert.Equal(("gzip", true), (server.Codings.Single(), server.Arrivals.Single().Length is not null));
    }

    [Fact]
    public async Task Content_ByDefaultOrNotSmaller_IsSentAsItIs()
    {
        await using var server = await Server.StartAsync(Server.Echo);

        await server.TextAsync(server.Client(), Bodies.Content(Bodies.Page));
        await server.TextAsync(server.Client(new DeflateClientOptions { CompressRequests = true, Level = 0 }), Bodies.Content(Bodies.Page));

        Assert.Equal(["", ""], server.Codings);
    }

    [Theory]
    [InlineData(Mode.Http1, 10)]
    [InlineData(Mode.Http1, 50_000)]
    [InlineData(Mode.Blocking, 50_000)]
    public async Task Json_LazySequence_IsEnumeratedOnce(Mode mode, int count)
    {
        await using var server = await Server.StartAsync(Server.Echo, mode);
        var made = 0;

        var text = await server.TextAsync(server.Client(Compress), JsonContent.Create(Enumerable.Range(0, count).Select(_ => made++)));

        Assert.Equal(($"[{string.Join(',', Enumerable.Range(0, count))}]", count), (text, made));
    }

    [Theory]
    [InlineData(Mode.Http1)]
    [InlineData(Mode.Http2)]
    [InlineData(Mode.Blocking)]
    public async Task Stream_SourceWaitsForTheServer_IsNotHeldBack(Mode mode)
    {
        var source = new Pipe();
        await using var server = await Server.StartAsync(
            async context =>
            {
                var reader = new StreamReader(context.Request.Body);
                await source.Writer.WriteAsync(Encoding.UTF8.GetBytes($"{await reader.ReadLineAsync()} two"));
                await source.Writer.CompleteAsync();
                await context.Response.WriteAsync(await reader.ReadToEndAsync());
            },
            mode,
            ours: _ => { });
        await source.Writer.WriteAsync("one\n"u8.ToArray());

        Assert.Equal("one two", await server.TextAsync(server.Client(Compress), new StreamContent(source.Reader.AsStream()) { Headers = { ContentType = new("text/plain") } }));
        Assert.Equal(["gzip"], server.Codings);
    }

    [Theory]
    [InlineData(Mode.Http1)]
    [InlineData(Mode.Http2)]
    [InlineData(Mode.Blocking)]
    public async Task Content_BlocksUntilTheServerHasItsStart_IsNotHeldBack(Mode mode)
    {
        var started = Bodies.Signal();
        await using var server = await Server.StartAsync(
            async context =>
            {
                var reader = new StreamReader(context.Request.Body);
                var first = await reader.ReadLineAsync();
                started.SetResult();
                await context.Response.WriteAsync($"{first} {await reader.ReadToEndAsync()}");
            },
            mode,
            ours: _ => { });

        Assert.Equal("one two", await server.TextAsync(server.Client(Compress), new PushContent(stream =>
        {
            stream.Write("one\n"u8);
            started.WaitAsync().GetAwaiter().GetResult();
            stream.Write("two"u8);
            return Task.CompletedTask;
        })));
    }

    [Theory]
    [InlineData(false, false)]
    [InlineData(true, false)]
    [InlineData(false, true)]
    public async Task Duplex_EachLineWaitsForTheLastAnswer_GoesOn(bool isRefusedFirst, bool expectsContinue)
    {
        await using var server = await Server.StartAsync(
            async context =>
            {
                if (isRefusedFirst && context.Request.Headers.ContentEncoding.Count > 0)
                {
                    context.Response.StatusCode = 415;
                    return;
                }

                await context.Response.Body.FlushAsync();
                var lines = new StreamReader(Codec.Open(context.Request.Body, context.Request.Headers.ContentEncoding));
                while (await lines.ReadLineAsync() is { } line)
                {
                    await context.Response.WriteAsync($"{line}!\n");
                }
            },
            Mode.Http2);
        var source = new Pipe();
        using var request = server.Request(new PushContent(stream => source.Reader.CopyToAsync(stream)));
        request.Headers.ExpectContinue = expectsContinue;

        using var response = await server.Client(Compress).SendAsync(request, HttpCompletionOption.ResponseHeadersRead);

        using var answers = new StreamReader(await response.Content.ReadAsStreamAsync());
        foreach (var word in new[] { "one", "two", "three" })
        {
            await source.Writer.WriteAsync(Encoding.UTF8.GetBytes($"{word}\n"));
            Assert.Equal($"{word}!", await answers.ReadLineAsync().WaitAsync(Server.Patience));
        }

        await source.Writer.CompleteAsync();
        Assert.Null(await answers.ReadLineAsync().WaitAsync(Server.Patience));
        Assert.Equal(isRefusedFirst ? ["gzip", ""] : ["gzip"], server.Codings);
    }

    [Theory]
    [InlineData(Mode.Http1)]
    [InlineData(Mode.Http2)]
    [InlineData(Mode.Blocking)]
    public async Task Content_FailsOrBreaksItsLength_NeverArrivesWhole(Mode mode)
    {
        var wholeBodies = 0;
        var server = await Server.StartAsync(
            async context =>
            {
                await context.Request.Body.CopyToAsync(Stream.Null);
                Interlocked.Increment(ref wholeBodies);
            },
            mode,
            ours: _ => { });
        await using (server)
        {
            var client = server.Client(Compress);
            foreach (var (json, error) in new[] { (Bodies.Page, 1), (Bodies.Page, -1), (Bodies.Book, 1), (Bodies.Book, -1) })
            {
                var content = Bodies.Content(json);
                content.Headers.ContentLength = json.Length + error;
                await Assert.ThrowsAsync<HttpRequestException>(() => server.TextAsync(client, content));
            }

            await Assert.ThrowsAsync<HttpRequestException>(() => server.TextAsync(client, new PushContent(async stream =>
            {
                await using var writer = new StreamWriter(stream);
                await writer.WriteAsync(Bodies.Book);
                throw new IOException("The source failed.");
            })));
        }

        Assert.Equal(0, wholeBodies);
    }

    [Theory]
    [InlineData(Mode.Http1)]
    [InlineData(Mode.Http2)]
    [InlineData(Mode.Blocking)]
    public async Task Upload_EndlessAndCanceled_Ends(Mode mode)
    {
        using var cancel = new CancellationTokenSource();
        await using var server = await Server.StartAsync(
            async context =>
            {
                await context.Request.Body.ReadExactlyAsync(new byte[1]);
                await cancel.CancelAsync();
                await context.Request.Body.CopyToAsync(Stream.Null);
            },
            mode);
        var endless = JsonContent.Create(Enumerable.Range(0, int.MaxValue));

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() =>
            server.SendAsync(server.Client(Compress), server.Request(endless), cancel.Token).WaitAsync(Server.Patience));
    }

    [Fact]
    public void Options_Wrong_SayWhatIsValid()
    {
        Assert.Contains("0 to 12", Assert.Throws<ArgumentOutOfRangeException>(() => new DeflateClientOptions { Level = 13 }).Message);
        Assert.Contains("0 or more", Assert.Throws<ArgumentOutOfRangeException>(() => new DeflateClientOptions { MaxDecodedResponseSize = -1 }).Message);
        Assert.Contains("'json'", Assert.Throws<ArgumentException>(() => new DeflateHandler(new DeflateClientOptions { MediaTypes = { "json" } })).Message);
    }
}
