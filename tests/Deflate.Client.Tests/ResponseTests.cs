using System.IO.Compression;
using Deflate.Engine;

namespace Deflate.Client.Tests;

public sealed class ResponseTests
{
    [Theory]
    [InlineData(Mode.Http1, "gzip", "gzip")]
    [InlineData(Mode.Http2, "X-Gzip", "gzip")]
    [InlineData(Mode.Blocking, "deflate", "zlib")]
    [InlineData(Mode.Http1, "DEFLATE", "raw")]
    [InlineData(Mode.Blocking, "deflate, identity, gzip", "zlib", "gzip")]
    public async Task Body_Coding_IsDecoded(Mode mode, string coding, params string[] formats)
    {
        await using var server = await Server.StartAsync(Server.Answer(Codec.Encode(Bodies.Book, formats), coding), mode);
        using var request = server.Request();

        using var response = await server.SendAsync(server.Client(), request);

        Assert.Equal(Bodies.Book, await response.Content.ReadAsStringAsync());
        Assert.Equal(("text/plain; charset=utf-8", 0), ($"{response.Content.Headers.ContentType}", response.Content.Headers.ContentEncoding.Count));
        Assert.Equal("gzip, deflate", server.Arrivals.Single().AcceptEncoding);
        Assert.Empty(request.Headers);
    }

    [Theory]
    [InlineData(Mode.Http1, "gzip", "gzip")]
    [InlineData(Mode.Http2, "deflate", "raw")]
    [InlineData(Mode.Blocking, "deflate", "zlib")]
    [InlineData(Mode.Http1, "deflate, gzip", "zlib", "gzip")]
    [InlineData(Mode.Http1, "gzip, gzip", "gzip")]
    [InlineData(Mode.Blocking, "gzip, gzip", "gzip", "gzip")]
    [InlineData(Mode.Http2, "aws-chunked,gzip", "gzip")]
    public async Task Body_CutAtAnyByte_Throws(Mode mode, string coding, params string[] formats)
    {
        var wire = Codec.Encode(Bodies.Message, formats);
        await using var server = await Server.StartAsync(context => Server.Answer(wire[..int.Parse(context.Request.Path.Value![1..])], coding)(context), mode);
        var client = server.Client();

        for (var length = 1; length < wire.Length; length++)
        {
            var fault = await Assert.ThrowsAsync<InvalidDataException>(() => server.TextAsync(client, path: $"/{length}"));
            Assert.Equal(DeflateError.Truncated, Assert.IsType<DeflateException>(fault.InnerException).Error);
        }
    }

    [Fact]
    public async Task Body_WrongChecksum_Throws()
    {
        var wire = Codec.Encode(Bodies.Page, "gzip");
        wire[^8] ^= 1;
        await using var server = await Server.StartAsync(Server.Answer(wire, "gzip"));

        await Assert.ThrowsAsync<InvalidDataException>(() => server.TextAsync(server.Client()));
    }

    [Theory]
    [InlineData("gzip")]
    [InlineData("deflate")]
    [InlineData("gzip, gzip")]
    [InlineData("deflate, gzip")]
    public async Task Body_CodingButNoBytes_IsEmpty(string coding)
    {
        await using var server = await Server.StartAsync(Server.Answer([], coding));

        Assert.Equal("", await server.TextAsync(server.Client()));
    }

    [Theory]
    [InlineData(DecompressionMethods.None)]
    [InlineData(DecompressionMethods.Brotli)]
    [InlineData(DecompressionMethods.All)]
    public async Task Limit_WhoeverDecodes_IsExact(DecompressionMethods automatic)
    {
        await using var server = await Server.StartAsync(Server.Answer(Codec.Encode(Bodies.Book, "gzip"), "gzip"));

        Assert.Equal(Bodies.Book, await server.TextAsync(server.Client(new DeflateClientOptions { MaxDecodedResponseSize = Bodies.Book.Length }, automatic)));
        await Assert.ThrowsAsync<InvalidDataException>(() => server.TextAsync(server.Client(new DeflateClientOptions { MaxDecodedResponseSize = Bodies.Book.Length - 1 }, automatic)));
    }

    [Theory]
    [InlineData(200, "br", "X-Any", "1")]
    [InlineData(206, "br", "X-Any", "1")]
    [InlineData(200, "x, br", "X-Any", "1")]
    [InlineData(200, "br", "Range", "bytes=0-")]
    [InlineData(200, "br", "Accept-Encoding", "br")]
    public async Task Limit_BrotliDecodedByDotNet_HoldsForEveryResponse(int status, string coding, string header, string value)
    {
        await using var server = await Server.StartAsync(context =>
        {
            context.Response.StatusCode = status;
            return Server.Answer(Codec.Encode(Bodies.Page, "br"), coding)(context);
        });

        await Assert.ThrowsAsync<InvalidDataException>(() => GetAsync(limit: 1000));

        using var response = await GetAsync(limit: Bodies.Page.Length);
        Assert.Equal((Bodies.Page, coding == "br" ? "" : "x"), (await response.Content.ReadAsStringAsync(), $"{response.Content.Headers.ContentEncoding}"));

        Task<HttpResponseMessage> GetAsync(int limit) => server.Client(new DeflateClientOptions { MaxDecodedResponseSize = limit }, DecompressionMethods.Brotli)
            .SendAsync(new(HttpMethod.Get, "/") { Headers = { { header, value } } });
    }

    [Theory]
    [InlineData(Mode.Http1, true)]
    [InlineData(Mode.Http2, false)]
    [InlineData(Mode.Blocking, false)]
    public async Task Body_AnInnerHandlerHasReadIt_IsWhole(Mode mode, bool closes)
    {
        await using var server = await Server.StartAsync(Server.Answer(Codec.Encode(Bodies.Page, "gzip"), "gzip"), mode);

        Assert.Equal(Bodies.Page, await server.TextAsync(server.Client(Server.Primary(), new DeflateHandler(), Relay.Peek(closes))));
    }

    [Theory]
    [InlineData(DecompressionMethods.Brotli)]
    [InlineData(DecompressionMethods.All)]
    public async Task AutomaticDecompression_AnInnerHandlerSignsEveryHeader_TheSignatureHolds(DecompressionMethods automatic)
    {
        await using var server = await Server.StartAsync(Signer.Check);

        Assert.Equal("valid", await server.TextAsync(server.Client(Server.Primary(automatic), new DeflateHandler(), Signer.Handler())));
    }

    [Fact]
    public async Task AutomaticDecompression_AllButOurs_KeepsZstdAndOurChecks()
    {
        await using var server = await Server.StartAsync(Server.Answer(Codec.Encode(Bodies.Page, "gzip")[..^8], "gzip"));
        var client = server.Client(automatic: DecompressionMethods.All & ~(DecompressionMethods.GZip | DecompressionMethods.Deflate));

        await Assert.ThrowsAsync<InvalidDataException>(() => server.TextAsync(client));
        Assert.Equal(Environment.Version.Major > 10, server.Arrivals.Single().AcceptEncoding.EndsWith(", zstd", StringComparison.Ordinal));
    }

    [Fact]
    public async Task Body_LacksItsTrailer_CanBeLeftToDotNetOrReadUnfinished()
    {
        await using var server = await Server.StartAsync(Server.Answer(Codec.Encode(Bodies.Page, "gzip")[..^8], "gzip"));
        using var response = await server.Client().SendAsync(new(HttpMethod.Get, "/") { Headers = { { "Accept-Encoding", "gzip" } } });
        using var reader = new StreamReader(new InflaterStream(await response.Content.ReadAsStreamAsync(), new() { AllowUnfinished = true }));

        Assert.Equal(Bodies.Page, await reader.ReadToEndAsync());
        Assert.Equal(Bodies.Page, await server.TextAsync(server.Client(automatic: DecompressionMethods.GZip)));
    }

    [Fact]
    public async Task AutomaticDecompression_OtherCoding_IsAskedForAndDecodedOnce()
    {
        await using var server = await Server.StartAsync(Server.Answer(Codec.Encode(Bodies.Page, "br"), "br"));

        Assert.Equal(Bodies.Page, await server.TextAsync(server.Client(automatic: DecompressionMethods.All)));
        Assert.Equal(Environment.Version.Major > 10 ? "gzip, deflate, br, zstd" : "gzip, deflate, br", server.Arrivals.Single().AcceptEncoding);
    }

    [Theory]
    [InlineData("br", 200, "GET", "X-Any", "1", "gzip, deflate")]
    [InlineData("gzip, br", 200, "GET", "X-Any", "1", "gzip, deflate")]
    [InlineData("deflate-dict", 200, "GET", "X-Any", "1", "gzip, deflate")]
    [InlineData("gzip, gzip, gzip, gzip", 200, "GET", "X-Any", "1", "gzip, deflate")]
    [InlineData("gzip", 206, "GET", "X-Any", "1", "gzip, deflate")]
    [InlineData("gzip", 200, "GET", "Range", "bytes=0-9", "")]
    [InlineData("gzip", 200, "HEAD", "X-Any", "1", "")]
    [InlineData("gzip", 200, "GET", "Accept-Encoding", "gzip", "gzip")]
    public async Task Response_NotOursToDecode_IsLeftAlone(string coding, int status, string method, string header, string value, string asked)
    {
        var wire = Codec.Encode(Bodies.Page, "gzip");
        await using var server = await Server.StartAsync(context =>
        {
            (context.Response.StatusCode, context.Response.ContentLength) = (status, wire.Length);
            return Server.Answer(wire, coding)(context);
        });
        using var request = new HttpRequestMessage(new(method), "/") { Headers = { { header, value } } };

        using var response = await server.Client(new DeflateClientOptions { MaxDecodedResponseSize = 1 }).SendAsync(request);

        Assert.Equal(method == "HEAD" ? [] : wire, await response.Content.ReadAsByteArrayAsync());
        Assert.Equal((coding, wire.Length), (string.Join(", ", response.Content.Headers.ContentEncoding), response.Content.Headers.ContentLength));
        Assert.Equal(asked, server.Arrivals.Single().AcceptEncoding);
    }

    [Theory]
    [InlineData(Mode.Http1)]
    [InlineData(Mode.Http2)]
    public async Task EventStream_ServerWaits_EachEventArrivesAndCancellationEndsIt(Mode mode)
    {
        var left = Bodies.Signal();
        await using var server = await Server.StartAsync(SendOneEvent(left), mode);
        using var response = await server.Client().SendAsync(server.Request(), HttpCompletionOption.ResponseHeadersRead);
        using var reader = new StreamReader(await response.Content.ReadAsStreamAsync());
        using var cancel = new CancellationTokenSource(Server.Patience);

        Assert.Equal("data: one", await reader.ReadLineAsync(cancel.Token));

        var pending = reader.ReadLineAsync(cancel.Token).AsTask();
        await cancel.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => pending);
        response.Dispose();
        await left.WaitAsync();
    }

    [Theory]
    [InlineData(Mode.Http1)]
    [InlineData(Mode.Blocking)]
    public async Task Send_CanceledWhileTheBodyStalls_Ends(Mode mode)
    {
        await using var server = await Server.StartAsync(SendOneEvent(Bodies.Signal()), mode);
        using var cancel = new CancellationTokenSource(TimeSpan.FromMilliseconds(300));

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => server.SendAsync(server.Client(), server.Request(), cancel.Token).WaitAsync(Server.Patience));
    }

    [Fact]
    public async Task Connection_AfterADecodedBody_IsUsedAgain()
    {
        await using var server = await Server.StartAsync(context => Server.Answer(Codec.Encode(context.Connection.Id, "gzip"), "gzip")(context));
        var client = server.Client();

        Assert.Equal(await client.GetStringAsync("/"), await client.GetStringAsync("/"));
    }

    private static RequestDelegate SendOneEvent(TaskCompletionSource left) => async context =>
    {
        (context.Response.ContentType, context.Response.Headers.ContentEncoding) = ("text/event-stream", "gzip");
        var gzip = new GZipStream(context.Response.Body, CompressionLevel.Fastest);
        await gzip.WriteAsync("data: one\n"u8.ToArray());
        await gzip.FlushAsync();
        await Task.Delay(Timeout.Infinite, context.RequestAborted).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        left.SetResult();
    };
}
