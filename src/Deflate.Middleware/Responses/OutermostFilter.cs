using System.Runtime.ExceptionServices;
using Deflate.Middleware.Configuration;
using Deflate.Middleware.Head;
using Deflate.Middleware.Servers;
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

    private static Task InvokeAsync(HttpContext context, RequestDelegate next)
    {
        var features = context.Features;
        var response = features.Find<IHttpResponseFeature>()!;
        if (Bystander.TryAttach(context, response))
        {
            return next(context);
        }

        var head = new ResponseHead(response) { ServerBody = features.Peek<IHttpResponseBodyFeature>() };
        features.Put<IHttpResponseFeature>(head);
        if (head.Server.HidesStart)
        {
            head.WatchForStart();
        }

        var app = next.InvokeCaught(context);
        if (app.IsCompletedSuccessfully && head is { Failure: null, Owner: null or ResponseBody { IsAllSent: true } })
        {
            return FinishOwnerAsync(head).AsTask();
        }

        return EndAsync(context, head, app);
    }

    private static async Task EndAsync(HttpContext context, ResponseHead head, Task app)
    {
        try
        {
            await app;
        }
        catch (Exception exception)
        {
            if (head.Owner is { } owner)
            {
                await owner.OnThrownAsync(exception);
            }

            await FinishAsync(context, head);
            throw;
        }

        await FinishAsync(context, head);
        if (head.Failure is not null && !context.RequestAborted.IsCancellationRequested)
        {
            // Middleware has swallowed it. The server would end the response properly, and most decoders do not miss a trailer.
            ExceptionDispatchInfo.Throw(head.Failure);
        }
    }

    private static ValueTask FinishOwnerAsync(ResponseHead head) => head.Owner?.FinishAsync() ?? default;

    private static async ValueTask FinishAsync(HttpContext context, ResponseHead head)
    {
        await FinishOwnerAsync(head);
        if (head.Failure is not null)
        {
            await Task.Delay(Grace, context.RequestAborted).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (head.Server.NeedsAbortToBreakOff(context.Request))
            {
                context.Abort();
            }
        }
    }
}
