using Deflate.Middleware.Head;
using Deflate.Middleware.Policy;
using Deflate.Middleware.Servers;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace Deflate.Middleware.Responses;

/// <summary>Puts a <see cref="ResponseBody"/> between the rest of the pipeline and the body that it finds.</summary>
internal sealed class ResponseMiddleware
{
    private readonly RequestDelegate _next;
    private readonly ResponseSettings _settings;

    public ResponseMiddleware(RequestDelegate next, ResponseSettings settings)
    {
        (_next, _settings) = (next, settings);
        if (settings.Policy.FixedLevel is null)
        {
            settings.Policy.Load.Start();
        }
    }

    public Task InvokeAsync(HttpContext context)
    {
        // A pipeline can pass through here twice for one body.
        var response = context.Features.GetRequiredFeature<IHttpResponseFeature>();
        return response is ResponseHead { Owner: not null } ? _next(context) : RunAsync(context, response);
    }

    /// <summary>The one place where we ask what lies beneath us.</summary>
    private static ResponseBody CreateBody(Exchange exchange)
    {
        if (!exchange.IsAboveServer)
        {
            return new WrappedBody(exchange);
        }

        // What we know of a server holds for its own body, which is the same object as its response feature.
        var isServersOwn = ReferenceEquals(exchange.Outlet.Body, exchange.Head.Feature);
        return exchange.Head.Server.Delivery switch
        {
            Delivery.Held when isServersOwn => new HeldBody(exchange),
            Delivery.Buffered when isServersOwn => new BufferedBody(exchange),
            _ => new RelayedBody(exchange),
        };
    }

    private async Task RunAsync(HttpContext context, IHttpResponseFeature response)
    {
        var preconditions = Preconditions.Translate(context.Request, _settings.Policy);
        var features = context.Features;
        var head = response as ResponseHead ?? new ResponseHead(response);
        var found = features.GetRequiredFeature<IHttpResponseBodyFeature>();
        var body = CreateBody(new(context, head, new(found), _settings, preconditions.IfNoneMatch));
        var https = features.Get<IHttpsCompressionFeature>();

        head.Reopen();
        head.Owner = body;
        features.Set<IHttpResponseFeature>(head);
        features.Set<IHttpResponseBodyFeature>(body);
        features.Set(https ?? body);
        try
        {
            try
            {
                var app = _next(context);
                if (!app.IsCompleted)
                {
                    (body as HeldBody)?.OnAppWaiting();
                }

                await app;
            }
            catch (Exception exception)
            {
                await body.OnThrownAsync(exception);
                throw;
            }

            await body.OnReturnedAsync();
        }
        finally
        {
            preconditions.Restore(context.Request);
            if (head.Owner is null)
            {
                features.Set(response);
                features.Set(found);
                features.Set(https);
            }

            if (head is { Failure: not null, ServerBody: null })
            {
                // Nothing of ours is further out to see that the response is broken off.
                context.Abort();
            }
        }
    }
}
