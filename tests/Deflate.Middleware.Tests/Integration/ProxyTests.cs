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

    private static Task<TestApp> StartProxyAsync(TestApp backEnd, Transport transport) => TestApp.StartAsync(
        web => web.MapForwarder("/{**path}", backEnd.Url, ForwarderRequestConfig.Empty),
        Setup.Prompt(transport) with { Services = services => services.AddHttpForwarder() });
}
