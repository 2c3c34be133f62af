using System.Security.Cryptography;
using Yarp.ReverseProxy.Forwarder;

namespace Deflate.Middleware.Tests.Integration;

/// <summary>The middleware in a YARP proxy, in front of a back end on loopback.</summary>
public sealed class ProxyTests
{
    private static readonly Setup PlainBackEnd = new() { Pipeline = _ => { } };

    [Theory]
    [InlineData(Transport.Http1, false)]
    [InlineData(Transport.Http1, true)]
    [InlineData(Transport.Http2, false)]
    [InlineData(Transport.Http2, true)]
    public async Task Response_BackEndCompressesOrNot_IsCompressedOnceAndRevalidates(Transport transport, bool backEndCompresses)
    {
        await using var backEnd = await TestApp.StartAsync(
            web => web.MapGet("/{size}", (int size) => Results.Bytes(Sample.Bytes(Sample.Text(size)), "text/plain", entityTag: new("\"v1\""))),
            backEndCompresses ? new() : PlainBackEnd);
        await using var proxy = await StartProxyAsync(backEnd, transport);

        foreach (var size in new[] { 5_000, 600_000 })
        {
            var reply = await proxy.GetAsync($"/{size}");
            var revalidated = await proxy.GetAsync($"/{size}", "gzip", $"If-None-Match: {reply["ETag"]}");

            reply.AssertOk("gzip", Sample.Text(size));
            Assert.Equal(("\"v1--gzip\"", 304, "\"v1--gzip\""), (reply["ETag"], revalidated.Status, revalidated["ETag"]));
        }
    }

    [Theory]
    [InlineData(Transport.Http1)]
    [InlineData(Transport.Http2)]
    public async Task Request_Encoded_ReachesBackEndDecodedOrIsRefused(Transport transport)
    {
        await using var backEnd = await TestApp.RunAsync(Sample.Echo, PlainBackEnd);
        await using var proxy = await StartProxyAsync(backEnd, transport);
        var body = Codec.Encode(Sample.Book, "gzip");

        (await proxy.PostAsync(body, "gzip")).AssertOk(null, Sample.Book);
        (await proxy.PostAsync(body[..^1], "gzip")).AssertRefused(400, "truncated");
    }

    [Theory]
    [InlineData(Transport.Http1)]
    [InlineData(Transport.Http2)]
    public async Task Stream_BackEndPausesThenDies_ArrivesPromptlyThenFails(Transport transport)
    {
        var received = Sample.Signal();
        await using var backEnd = await TestApp.RunAsync(
            async context =>
            {
                await Sample.Send("first\n")(context);
                await received.WaitAsync();
                context.Abort();
            },
            PlainBackEnd);
        await using var proxy = await StartProxyAsync(backEnd, transport);

        using var response = await proxy.OpenAsync();
        using var reader = await Codec.OpenTextAsync(response);

        Assert.Equal(["gzip"], response.Content.Headers.ContentEncoding);
        Assert.Equal("first", await reader.ReadLineAsync().WaitAsync(TestApp.Patience));
        received.SetResult();
        await Assert.ThrowsAnyAsync<IOException>(() => reader.ReadToEndAsync().WaitAsync(TestApp.Patience));
    }

    [Theory]
    [InlineData(Transport.Http1, "gzip")]
    [InlineData(Transport.Http2, "gzip")]
    [InlineData(Transport.Http1, "aws-chunked")]
    [InlineData(Transport.Http2, "aws-chunked")]
    public async Task Request_DecodingDisabled_ReachesBackEndAsItWasSent(Transport transport, string coding)
    {
        await using var backEnd = await TestApp.RunAsync(DescribeUploadAsync, PlainBackEnd);
        await using var proxy = await StartProxyAsync(backEnd, transport, decodes: false);
        var body = Codec.Encode(Sample.Page, "gzip");

        (await UploadAsync(proxy, body, coding)).AssertOk(null, $"coding {coding}, length {body.Length}, transfer , digest right");
    }

    [Theory]
    [InlineData(Transport.Http1)]
    [InlineData(Transport.Http2)]
    public async Task Request_Decoded_IsChunkedWithAStaleDigestAndUnknownCodingsAreRefused(Transport transport)
    {
        await using var backEnd = await TestApp.RunAsync(DescribeUploadAsync, PlainBackEnd);
        await using var proxy = await StartProxyAsync(backEnd, transport);
        var body = Codec.Encode(Sample.Page, "gzip");

        (await UploadAsync(proxy, body, "gzip")).AssertOk(null, "coding , length , transfer chunked, digest wrong");
        (await UploadAsync(proxy, body, "aws-chunked")).AssertRefused(415, "unsupported_coding");
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Response_OfUnknownLength_IsHeldToMinimumSizeAndRememberedOnlyIfBufferingIsAllowed(bool allowed)
    {
        await using var backEnd = await TestApp.RunAsync(context => Sample.Send(context.Request.Path == "/tiny" ? "tiny" : Sample.Page)(context), PlainBackEnd);
        await using var proxy = await TestApp.StartAsync(
            web => web.MapForwarder("/{**path}", backEnd.Url, new ForwarderRequestConfig { AllowResponseBuffering = allowed }),
            new() { Services = services => services.AddHttpForwarder() });

        (await proxy.GetAsync("/tiny")).AssertOk(allowed ? null : "gzip", "tiny");
        for (var i = 0; i < 4; i++)
        {
            (await proxy.GetAsync("/page")).AssertOk("gzip", Sample.Page);
        }

        Assert.Equal(allowed, proxy.Metrics.Sum("remembered.hits") > 0);
    }

    [Theory]
    [InlineData(5_000)]
    [InlineData(600_000)]
    public async Task MarkedResponse_WithALength_IsRememberedForAllInSpiteOfFlushes(int size)
    {
        var text = Sample.Text(size);
        await using var backEnd = await TestApp.RunAsync(
            async context =>
            {
                await Sample.Send(text[..100], r => (r.ContentLength, r.Headers.CacheControl) = (size, "no-store"))(context);
                await Task.Delay(80);
                await context.Response.WriteAsync(text[100..]);
            },
            PlainBackEnd);
        await using var proxy = await TestApp.StartAsync(
            web => web.MapForwarder("/{**path}", backEnd.Url).WithPublicResponses(), Setup.Prompt() with { Services = services => services.AddHttpForwarder() });

        for (var user = 0; user < 4; user++)
        {
            (await proxy.GetAsync("/", "gzip", $"Cookie: user={user}")).AssertOk("gzip", text);
        }

        Assert.Equal(2, proxy.Metrics.Sum("remembered.hits"));
    }

    [Fact]
    public async Task MarkedResponse_WithoutALength_StillStreams()
    {
        var received = Sample.Signal();
        await using var backEnd = await TestApp.RunAsync(
            async context =>
            {
                await Sample.Send("first\n")(context);
                await received.WaitAsync();
            },
            PlainBackEnd);
        await using var proxy = await TestApp.StartAsync(
            web => web.MapForwarder("/{**path}", backEnd.Url).WithPublicResponses(), new() { Services = services => services.AddHttpForwarder() });

        using var response = await proxy.OpenAsync();
        using var reader = await Codec.OpenTextAsync(response);

        Assert.Equal("first", await reader.ReadLineAsync().WaitAsync(TestApp.Patience));
        received.SetResult();
    }

    [System.Diagnostics.CodeAnalysis.SuppressMessage("Security", "CA5351", Justification = "Content-MD5 is defined so.")]
    private static string DigestOf(byte[] body) => Convert.ToBase64String(MD5.HashData(body));

    private static Task<Reply> UploadAsync(TestApp proxy, byte[] body, string coding)
    {
        var content = new ByteArrayContent(body);
        content.Headers.Add("Content-Encoding", coding);
        content.Headers.Add("Content-MD5", DigestOf(body));
        return proxy.SendAsync(HttpMethod.Put, "/", accept: null, content);
    }

    private static async Task DescribeUploadAsync(HttpContext context)
    {
        var (headers, body) = (context.Request.Headers, new MemoryStream());
        await context.Request.Body.CopyToAsync(body);
        var digest = headers.ContentMD5 == DigestOf(body.ToArray()) ? "right" : "wrong";
        await context.Response.WriteAsync($"coding {headers.ContentEncoding}, length {headers.ContentLength}, transfer {headers.TransferEncoding}, digest {digest}");
    }

    private static Task<TestApp> StartProxyAsync(TestApp backEnd, Transport transport, bool decodes = true) => TestApp.StartAsync(
        web =>
        {
            var route = web.MapForwarder("/{**path}", backEnd.Url, ForwarderRequestConfig.Empty);
            if (!decodes)
            {
                route.DisableRequestDecoding();
            }
        },
        Setup.Prompt(transport) with { Services = services => services.AddHttpForwarder() });
}
