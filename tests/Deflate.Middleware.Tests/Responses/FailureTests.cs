using System.Buffers;
using Microsoft.AspNetCore.ResponseCompression;
using Microsoft.Extensions.Logging;

namespace Deflate.Middleware.Tests.Responses;

public sealed class FailureTests
{
    public static TheoryData<Transport> Protocols { get; } = [Transport.Http1, Transport.Http2];

    [Theory]
    [MemberData(nameof(Protocols))]
    public async Task Throw_NothingSentYet_ExceptionHandlerAnswers(Transport transport)
    {
        await using var app = await TestApp.RunAsync(SendThenThrow(Sample.Page), new Setup(transport).WithExceptionHandler(outside: true));

        var reply = await app.GetAsync();

        Assert.Equal((500, null, "handled"), (reply.Status, reply.Coding, reply.Text));
    }

    [Theory]
    [InlineData(true, "gzip")]
    [InlineData(true, "identity")]
    [InlineData(false, "gzip")]
    [InlineData(false, "identity")]
    public async Task Throw_AfterUnflushedWrite_ErrorPageStandsAlone(bool handlerOutside, string accept)
    {
        await using var app = await TestApp.RunAsync(
            context =>
            {
                context.Response.ContentType = "text/plain";
                context.Response.BodyWriter.Write(Sample.Bytes(Sample.Page));
                throw new InvalidOperationException("The app failed.");
            },
            new Setup().WithExceptionHandler(handlerOutside));

        var reply = await app.GetAsync(accept: accept);

        Assert.Equal((500, "handled"), (reply.Status, reply.Text));
    }

    [Theory]
    [MemberData(nameof(Protocols))]
    public async Task Throw_HeldAndNoHandlerOutside_GetsBare500(Transport transport)
    {
        foreach (var setup in new[] { new Setup(transport), new Setup(transport).WithExceptionHandler(outside: false), Swallowing(transport) })
        {
            await using var app = await TestApp.RunAsync(SendThenThrow(Sample.Page), setup);

            var reply = await app.GetAsync();

            Assert.Equal((500, null, ""), (reply.Status, reply.Coding, reply.Text));
        }
    }

    [Theory]
    [InlineData(Transport.Http1, "gzip")]
    [InlineData(Transport.Http2, "gzip")]
    [InlineData(Transport.Http1, "br")]
    public async Task Throw_WhileStreaming_ClientFailsEvenIfSwallowed(Transport transport, string coding)
    {
        foreach (var setup in new[] { new Setup(transport).WithExceptionHandler(outside: true), Swallowing(transport) })
        {
            await using var app = await TestApp.RunAsync(SendThenThrow(Sample.Book), setup with { Options = o => o.AddProvider<BrotliCompressionProvider>() });

            await Assert.ThrowsAsync<HttpRequestException>(() => app.GetAsync(accept: coding));
            Assert.Contains(app.Log.At(LogLevel.Warning), message => message.Contains("The app failed."));
        }
    }

    [Theory]
    [InlineData(Transport.Http1, 1)]
    [InlineData(Transport.Http1, -1)]
    [InlineData(Transport.Http2, 1)]
    [InlineData(Transport.Http2, -1)]
    public async Task DeclaredLength_NotKept_ClientSeesFailure(Transport transport, int error)
    {
        await using var app = await TestApp.RunAsync(
            async context =>
            {
                var text = context.Request.Path == "/book" ? Sample.Book : Sample.Page;
                await Sample.Send(text[..^100], r => r.ContentLength = text.Length + error)(context);
                await context.Response.WriteAsync(text[^100..]);
            },
            new(transport));

        Assert.Equal(500, (await app.GetAsync("/page")).Status);
        Assert.Contains("declares a Content-Length", Assert.Single(app.Log.At(LogLevel.Error)));
        await Assert.ThrowsAsync<HttpRequestException>(() => app.GetAsync("/book"));
    }

    [Theory]
    [MemberData(nameof(Protocols))]
    public async Task BodyWriter_CompletedWithException_ClientSeesFailure(Transport transport)
    {
        await using var app = await TestApp.RunAsync(
            async context =>
            {
                await Sample.Send(context.Request.Path == "/book" ? Sample.Book : Sample.Page)(context);
                await context.Response.BodyWriter.CompleteAsync(new InvalidOperationException("The app failed."));
            },
            new(transport));

        Assert.Equal(500, (await app.GetAsync("/page")).Status);
        await Assert.ThrowsAsync<HttpRequestException>(() => app.GetAsync("/book"));
    }

    [Theory]
    [MemberData(nameof(Protocols))]
    public async Task Abort_ByTheAppWhileHeld_ClientSeesFailure(Transport transport)
    {
        await using var app = await TestApp.RunAsync(
            async context =>
            {
                await Sample.Send(Sample.Page)(context);
                context.Abort();
            },
            new(transport));

        await Assert.ThrowsAsync<HttpRequestException>(() => app.GetAsync());
    }

    [Theory]
    [MemberData(nameof(Protocols))]
    public async Task Throw_AfterCompleteAsync_LeavesTheResponseWhole(Transport transport)
    {
        await using var app = await TestApp.RunAsync(
            async context =>
            {
                await Sample.Send(Sample.Book)(context);
                await context.Response.CompleteAsync();
                await context.Response.WriteAsync("too late");
            },
            new(transport));

        (await app.GetAsync()).AssertOk("gzip", Sample.Book);
    }

    [Theory]
    [InlineData(Transport.Http1, true)]
    [InlineData(Transport.Http1, false)]
    [InlineData(Transport.Http2, true)]
    [InlineData(Transport.Http2, false)]
    public async Task Client_Leaves_PooledStateComesBack(Transport transport, bool appObservesToken)
    {
        var noise = Sample.Noise(10_000);
        await using var app = await TestApp.RunAsync(
            async context =>
            {
                context.Response.ContentType = "text/plain";
                while (appObservesToken || !context.RequestAborted.IsCancellationRequested)
                {
                    await context.Response.Body.WriteAsync(noise, appObservesToken ? context.RequestAborted : default);
                    await Task.Yield();
                }
            },
            Setup.Prompt(transport));

        using (await app.OpenAsync())
        {
            Assert.Equal(1, app.Metrics.Sum("active_streams", "direction=response"));
        }

        await app.StopAsync();
        Assert.Equal(0, app.Metrics.Sum("active_streams"));
        Assert.Empty(app.Log.At(LogLevel.Error));
    }

    private static RequestDelegate SendThenThrow(string text) => async context =>
    {
        await Sample.Send(text)(context);
        throw new InvalidOperationException("The app failed.");
    };

    private static Setup Swallowing(Transport transport) => new(transport)
    {
        Pipeline = web => web.Use(async (context, next) => await next(context).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing)).UseDeflateCompression(),
    };
}
