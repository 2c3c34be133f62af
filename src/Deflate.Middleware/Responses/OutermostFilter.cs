using System.Runtime.ExceptionServices;
using Deflate.Middleware.Configuration;
using Deflate.Middleware.Head;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace Deflate.Middleware.Responses;

/// <summary>
/// Stands between the server and all middleware. It collects every OnStarting callback, so that they can run in the
/// app's own call while the real start waits, and it ends the response when the server would. An app that does not use
/// the middleware gets nothing added.
/// </summary>
internal sealed class OutermostFilter(MiddlewareUse middleware) : IStartupFilter
{
    // A reset overtakes bytes that the server has yet to put on the wire, so the last flush is given a moment.
    private static readonly TimeSpan Grace = TimeSpan.FromMilliseconds(25);

    public Action<IApplicationBuilder> Configure(Action<IApplicationBuilder> next) => app =>
    {
        // The outer function runs when the pipeline is built, by which time it is known.
        app.Use(rest => middleware.IsInPipeline ? context => InvokeAsync(context, rest) : rest);
        next(app);
    };

    private static async Task InvokeAsync(HttpContext context, RequestDelegate next)
    {
        var response = context.Features.GetRequiredFeature<IHttpResponseFeature>();
        var head = new ResponseHead(response) { IsOutermost = true, ServerBody = ServerBodyOf(context, response) };
        context.Features.Set<IHttpResponseFeature>(head);
        try
        {
            await next(context);
        }
        catch (Exception exception)
        {
            await ((head.Owner as ResponseEnding)?.OnThrownAsync(exception) ?? default);
            await ((head.Owner as ResponseEnding)?.FinishAsync() ?? default);
            await (head.Failure is null ? Task.CompletedTask : PrepareToBreakOffAsync(context));
            throw;
        }

        await ((head.Owner as ResponseEnding)?.FinishAsync() ?? default);
        if (head.Failure is not null && !context.RequestAborted.IsCancellationRequested)
        {
            // Middleware has swallowed it. The server would end the response properly, and most decoders do not miss a trailer.
            await PrepareToBreakOffAsync(context);
            ExceptionDispatchInfo.Throw(head.Failure);
        }
    }

    /// <summary>A filter that was put in front of even this one may have wrapped the body. A server's two features come from one assembly.</summary>
    private static IHttpResponseBodyFeature? ServerBodyOf(HttpContext context, IHttpResponseFeature response) =>
        context.Features.Get<IHttpResponseBodyFeature>() is { } body and not StreamResponseBodyFeature
            && (ReferenceEquals(body, response) || body.GetType().Assembly == response.GetType().Assembly) ? body : null;

    private static async Task PrepareToBreakOffAsync(HttpContext context)
    {
        await Task.Delay(Grace, context.RequestAborted).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (HttpProtocol.IsHttp10(context.Request.Protocol))
        {
            // There, closing the connection is how a whole body ends.
            context.Abort();
        }
    }
}
