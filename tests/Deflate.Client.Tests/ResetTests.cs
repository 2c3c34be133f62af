using Microsoft.AspNetCore.Http.Features;

namespace Deflate.Client.Tests;

/// <summary>An HTTP/2 stream that ends while the upload waits for its content, and so is not writing.</summary>
public sealed class ResetTests
{
    private const int InternalError = 2;
    private const int RefusedStream = 7;

    private static readonly DeflateClientOptions Compress = new() { CompressRequests = true };

    [Fact]
    public async Task Reset_DuringAnUpload_IsAnHttpRequestExceptionToInnerHandlersToo()
    {
        var (end, innerSaw) = (Bodies.Signal(), default(Exception));
        await using var server = await Server.StartAsync(context => ResetAsync(context, InternalError), Mode.Http2);
        var observer = new Relay(async (_, next) =>
        {
            var sending = next();
            innerSaw = await Record.ExceptionAsync(() => sending);
            return await sending;
        });

        var failure = await Assert.ThrowsAsync<HttpRequestException>(() => server.TextAsync(server.Client(Server.Primary(), new DeflateHandler(Compress), observer), Waiting(end)));

        end.SetResult();
        Assert.Same(failure, innerSaw);
        Assert.Equal(InternalError, Assert.IsType<HttpProtocolException>(failure.InnerException).ErrorCode);
    }

    [Fact]
    public async Task RefusedStream_DuringAnUpload_IsSentAgainByDotNet()
    {
        var (end, calls) = (Bodies.Signal(), 0);
        await using var server = await Server.StartAsync(
            context =>
            {
                if (Interlocked.Increment(ref calls) == 1)
                {
                    return ResetAsync(context, RefusedStream);
                }

                end.SetResult();
                return Server.Echo(context);
            },
            Mode.Http2);

        Assert.Equal(Bodies.Page, await server.TextAsync(server.Client(Compress), Waiting(end)));
    }

    [Fact]
    public async Task Cancellation_ByAnInnerHandler_StaysACancellation()
    {
        var end = Bodies.Signal();
        using var timeout = new CancellationTokenSource();
        await using var server = await Server.StartAsync(
            async context =>
            {
                await context.Request.Body.ReadExactlyAsync(new byte[1]);
                await timeout.CancelAsync();
                await end.WaitAsync();
            },
            Mode.Http2);
        var client = server.Client(Server.Primary(), new DeflateHandler(Compress), new OwnToken(timeout.Token));

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => server.TextAsync(client, Waiting(end)));

        end.SetResult();
    }

    private static PushContent Waiting(TaskCompletionSource end) => new(async stream =>
    {
        await stream.WriteAsync(System.Text.Encoding.UTF8.GetBytes(Bodies.Page));
        await stream.FlushAsync();
        await end.WaitAsync();
    });

    private static async Task ResetAsync(HttpContext context, int code)
    {
        await context.Request.Body.ReadExactlyAsync(new byte[1]);
        context.Features.GetRequiredFeature<IHttpResetFeature>().Reset(code);
    }

    private sealed class OwnToken(CancellationToken token) : DelegatingHandler
    {
        protected override Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken) => base.SendAsync(request, token);
    }
}
