using Deflate.Middleware;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.WebUtilities;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace Deflate.Soak;

/// <summary>An app with the middleware's two lines, which sends back the text that it is sent.</summary>
internal static class EchoApp
{
    public const string Argument = "echo-app";

    public static Task RunAsync()
    {
        var builder = WebApplication.CreateSlimBuilder(new WebApplicationOptions { Args = ["--urls=http://127.0.0.1:0"], ContentRootPath = AppContext.BaseDirectory });
        builder.Logging.ClearProviders().AddJsonConsole().AddFilter("Microsoft.AspNetCore", LogLevel.Warning);
        builder.Services.AddDeflateCompression();

        var app = builder.Build();
        app.UseDeflateCompression();
        app.MapPost("/echo", EchoAsync);
        return app.RunAsync();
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
