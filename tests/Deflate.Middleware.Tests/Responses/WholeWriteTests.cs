namespace Deflate.Middleware.Tests.Responses;

/// <summary>A first write of exactly the declared length is sent at once, without the buffer or the timer.</summary>
public sealed class WholeWriteTests
{
    public static MatrixTheoryData<Transport, bool> ProtocolsAndWays { get; } = new([Transport.Http1, Transport.Http2], [true, false]);

    [Theory]
    [MemberData(nameof(ProtocolsAndWays))]
    public async Task Get_WhileTheAppStillRuns_ArrivesCompressedWithItsLength(Transport transport, bool useStream)
    {
        var received = Sample.Signal();
        await using var app = await TestApp.RunAsync(
            async context =>
            {
                await WriteAsync(context.Response, Sample.Bytes(Sample.Page), useStream);
                await received.WaitAsync();
            },
            new(transport));

        using var response = await app.OpenAsync();
        var wire = new byte[response.Content.Headers.ContentLength!.Value];
        await (await response.Content.ReadAsStreamAsync()).ReadExactlyAsync(wire);
        received.SetResult();

        Assert.Equal(Sample.Bytes(Sample.Page), Codec.Decode(wire, Assert.Single(response.Content.Headers.ContentEncoding)));
        Assert.Equal("Accept-Encoding", Assert.Single(response.Headers.Vary));
    }

    [Theory]
    [MemberData(nameof(ProtocolsAndWays))]
    public async Task Head_GetsTheHeadersOfGet(Transport transport, bool useStream)
    {
        await using var app = await TestApp.RunAsync(context => WriteAsync(context.Response, Sample.Bytes(Sample.Page), useStream), new(transport));

        var (get, head) = (await app.GetAsync(), await app.SendAsync(HttpMethod.Head, "/", "gzip"));

        Assert.Equal(("gzip", $"{get.Wire.Length}", 0), (head.Coding, head["Content-Length"], head.Wire.Length));
    }

    [Fact]
    public async Task Body_ThatDoesNotShrink_IsSentPlain()
    {
        await using var app = await TestApp.RunAsync(context => WriteAsync(context.Response, Sample.Noise(5000), useStream: true));

        var reply = await app.GetAsync();

        Assert.Null(reply.Coding);
        Assert.Equal(Sample.Noise(5000), reply.Wire);
    }

    [Theory]
    [MemberData(nameof(ProtocolsAndWays))]
    public async Task FurtherWrite_IsRefused(Transport transport, bool useStream)
    {
        var refusal = new TaskCompletionSource<Exception?>();
        await using var app = await TestApp.RunAsync(
            async context =>
            {
                await WriteAsync(context.Response, Sample.Bytes(Sample.Page), useStream);
                refusal.SetResult(await Record.ExceptionAsync(() => context.Response.WriteAsync("more")));
            },
            new(transport));

        (await app.GetAsync()).AssertOk("gzip", Sample.Page);
        Assert.IsType<InvalidOperationException>(await refusal.Task.WaitAsync(TestApp.Patience));
    }

    private static Task WriteAsync(HttpResponse response, byte[] body, bool useStream)
    {
        (response.ContentType, response.ContentLength) = ("text/plain", body.Length);
        return useStream ? response.Body.WriteAsync(body).AsTask() : response.BodyWriter.WriteAsync(body).AsTask();
    }
}
