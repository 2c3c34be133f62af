using System.Buffers;
using System.Net;
using Deflate.Middleware;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Connections.Features;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.WebUtilities;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace Deflate.Soak;

/// <summary>An app with the middleware's two lines, which sends back the text that it is sent, and serves <see cref="Pages"/>.</summary>
internal static class EchoApp
{
    public const string Argument = "echo-app";

    public static Task RunAsync()
    {
        var builder = WebApplication.CreateSlimBuilder(new WebApplicationOptions { ContentRootPath = AppContext.BaseDirectory });
        builder.WebHost.ConfigureKestrel(kestrel =>
        {
            kestrel.Listen(IPAddress.Loopback, 0);
            kestrel.Listen(IPAddress.Loopback, 0, listen => listen.Protocols = HttpProtocols.Http2);
        });
        builder.Logging.ClearProviders().AddJsonConsole().AddFilter("Microsoft.AspNetCore", LogLevel.Warning);
        builder.Services.AddDeflateCompression(options => options.Dictionaries.Add(Pages.Dictionary));

        var app = builder.Build();
        app.UseDeflateCompression();
        app.MapPost("/echo", EchoAsync);
        app.MapGet("/page/{page}", SendPageAsync);
        app.MapGet("/events", SendEventsAsync);
        app.MapGet("/download/{name}", SendDownloadAsync);
        app.MapGet("/http2", () => app.Urls.Last());
        return app.RunAsync();
    }

    /// <summary>The variant and the way of writing are in headers, so that one URL has many bodies.</summary>
    private static async Task SendPageAsync(HttpResponse response, int page, [FromHeader] int variant, [FromHeader] int piece, [FromHeader] bool declared)
    {
        var body = Pages.Body(page, variant);
        (response.ContentType, response.ContentLength) = ("text/plain", declared ? body.Length : null);
        for (var start = 0; start < body.Length; start += piece)
        {
            var part = body.AsMemory(start, Math.Min(piece, body.Length - start));
            if (piece % 2 == 0)
            {
                await response.Body.WriteAsync(part);
            }
            else
            {
                response.BodyWriter.Write(part.Span);
            }
        }
    }

    private static async Task SendDownloadAsync(HttpContext context, [FromHeader] int first, [FromHeader] int last)
    {
        // On loopback the kernel would take the whole download before the server felt a reader stop.
        context.Features.Get<IConnectionSocketFeature>()!.Socket.SendBufferSize = 32 * 1024;
        context.Response.ContentType = "text/plain";
        foreach (var piece in Pages.Download(first, last).TakeWhile(_ => !context.RequestAborted.IsCancellationRequested))
        {
            await context.Response.Body.WriteAsync(piece);
        }
    }

    private static async Task SendEventsAsync(HttpContext context, int seed)
    {
        context.Response.ContentType = "text/plain";
        foreach (var (bytes, pause) in Pages.Events(seed))
        {
            await context.Response.Body.WriteAsync(bytes);
            await context.Response.Body.FlushAsync();
            await Task.Delay(pause, context.RequestAborted).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private static async Task EchoAsync(HttpContext context, int piece = 65536, bool flush = false)
    {
        var (request, response) = (context.Request, context.Response);
        request.EnableBuffering();
        try
        {
            await request.Body.DrainAsync(context.RequestAborted);
        }
        catch (IOException e) when (e is not RequestDecodingException)
        {
            // The client has left or stalled. What is wrong with the data is left for the middleware to answer.
            context.Abort();
            return;
        }

        request.Body.Position = 0;
        response.ContentType = "text/plain";
        var buffer = new byte[piece];
        while (await request.Body.ReadAsync(buffer, context.RequestAborted) is > 0 and var read)
        {
            await response.Body.WriteAsync(buffer.AsMemory(0, read), context.RequestAborted);
            if (flush)
            {
                await response.Body.FlushAsync(context.RequestAborted);
            }
        }
    }
}
