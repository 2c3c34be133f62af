namespace Deflate.Middleware.Tests.Requests;

/// <summary>A decoded request looks like any body of unknown length.</summary>
public sealed class FramingTests
{
    public static MatrixTheoryData<Transport, bool> ServersAndLengths { get; } = new(
        [Transport.Http1, Transport.Http2, Transport.TestServer, Transport.Iis, Transport.Lambda], [true, false]);

    [Theory]
    [MemberData(nameof(ServersAndLengths))]
    public async Task Gateway_GoesByTheHeaders_FindsTheBodyAndEarlierMiddlewareGetsThemBack(Transport transport, bool declaresLength)
    {
        var headers = new TaskCompletionSource<(string Before, string After)>();
        await using var app = await TestApp.RunAsync(
            context => context.Request is { ContentLength: null, Headers.TransferEncoding: ["chunked"] } ? Sample.Echo(context) : Task.CompletedTask,
            new(transport)
            {
                Pipeline = web => web.Use(async (context, next) =>
                {
                    var before = Describe(context.Request);
                    await next(context);
                    headers.SetResult((before, Describe(context.Request)));
                }).UseDeflateCompression(),
            });
        using var content = new ByteArrayContent(Codec.Encode("""{"a":1}""", "gzip"));
        content.Headers.ContentEncoding.Add("gzip");
        content.Headers.ContentLength = declaresLength ? content.Headers.ContentLength : null;

        (await app.SendAsync(HttpMethod.Post, "/", accept: null, content)).AssertOk(null, """{"a":1}""");

        var (before, after) = await headers.Task.WaitAsync(TestApp.Patience);
        Assert.Equal(before, after);
    }

    private static string Describe(HttpRequest request) => string.Join("; ", request.Headers.Select(header => $"{header.Key}={header.Value}").Order());
}
