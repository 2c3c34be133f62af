using Deflate.Middleware.Head;
using Deflate.Middleware.Policy;
using Deflate.Middleware.Servers;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace Deflate.Middleware.Responses;

/// <summary>Puts a <see cref="ResponseBody"/> between the rest of the pipeline and the body that it finds, if a coding is possible.</summary>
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

    /// <summary>Whether the request has come through this middleware, and not yet left it.</summary>
    public static bool HasSeen(HttpContext context) =>
        context.Features.Find<IHttpResponseFeature>() is ResponseHead { Owner: not null }
        || context.Features.Find<IHttpsCompressionFeature>() is Bystander { HasJoined: true };

    public Task InvokeAsync(HttpContext context)
    {
        var features = context.Features;
        var https = features.Find<IHttpsCompressionFeature>();
        if (https is Bystander bystander && bystander.TryJoin(_settings.Policy))
        {
            return _next(context);
        }

        var response = features.Find<IHttpResponseFeature>()!;
        if (response is ResponseHead { Owner: not null })
        {
            // A pipeline can pass through here twice for one body.
            return _next(context);
        }

        var found = new Found(response, features.Find<IHttpResponseBodyFeature>()!, https, Preconditions.Translate(context.Request, _settings.Policy));
        var (head, owner) = Enter(context, found);
        var app = _next.InvokeCaught(context);
        if (app.IsCompletedSuccessfully && owner.OnReturned() == Sequel.GoesOn)
        {
            found.Preconditions.Restore(context.Request);
            return app;
        }

        return LeaveAsync(context, app, head, owner, found);
    }

    private static async Task LeaveAsync(HttpContext context, Task app, ResponseHead head, IBodyOwner owner, Found found)
    {
        try
        {
            try
            {
                if (!app.IsCompleted)
                {
                    owner.OnAppWaiting();
                }

                await app;
            }
            catch (Exception exception)
            {
                await owner.OnThrownAsync(exception);
                throw;
            }

            if (owner.OnReturned() == Sequel.EndsHere)
            {
                await owner.FinishAsync();
            }
        }
        finally
        {
            found.Preconditions.Restore(context.Request);
            if (head.Owner is null)
            {
                context.Features.Put(found.Response);
                context.Features.Put(found.Body);
                context.Features.Put(found.Https);
            }

            if (head is { Failure: not null, ServerBody: null })
            {
                // Nothing of ours is further out to see that the response is broken off.
                context.Abort();
            }
        }
    }

    private (ResponseHead, IBodyOwner) Enter(HttpContext context, in Found found)
    {
        var features = context.Features;
        if (found.Response is not ResponseHead head)
        {
            head = new(found.Response);
            features.Put<IHttpResponseFeature>(head);
        }

        head.Reopen();
        head.IfNoneMatch = found.Preconditions.IfNoneMatch;
        head.Owner = TakeOver(context, new(found.Body, head));
        features.Put(found.Https ?? head.Owner);
        return (head, head.Owner);
    }

    private IBodyOwner TakeOver(HttpContext context, Outlet outlet)
    {
        if (outlet.Kind == OutletKind.Buffer)
        {
            return new BufferedResponse(context, outlet, _settings);
        }

        var body = new ResponseBody(context, outlet, _settings);
        context.Features.Put<IHttpResponseBodyFeature>(body);
        return body;
    }

    /// <summary>What we replace in a request, and put back when we leave it.</summary>
    private readonly record struct Found(IHttpResponseFeature Response, IHttpResponseBodyFeature Body, IHttpsCompressionFeature? Https, Preconditions Preconditions);
}
