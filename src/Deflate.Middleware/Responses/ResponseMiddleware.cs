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
        context.Features.Get<IHttpResponseFeature>() is ResponseHead { Owner: not null }
        || context.Features.Get<IHttpsCompressionFeature>() is Bystander { HasJoined: true };

    public Task InvokeAsync(HttpContext context)
    {
        var response = context.Features.GetRequiredFeature<IHttpResponseFeature>();
        if (response is ResponseHead { Owner: not null })
        {
            // A pipeline can pass through here twice for one body.
            return _next(context);
        }

        var https = context.Features.Get<IHttpsCompressionFeature>();
        if (https is Bystander bystander && bystander.TryJoin(_settings.Policy))
        {
            return _next(context);
        }

        return RunAsync(context, response, https);
    }

    private async Task RunAsync(HttpContext context, IHttpResponseFeature response, IHttpsCompressionFeature? https)
    {
        var preconditions = Preconditions.Translate(context.Request, _settings.Policy);
        var features = context.Features;
        var found = features.GetRequiredFeature<IHttpResponseBodyFeature>();
        if (response is not ResponseHead head)
        {
            head = new(response);
            features.Set<IHttpResponseFeature>(head);
        }

        head.Reopen();
        head.IfNoneMatch = preconditions.IfNoneMatch;
        var owner = head.Owner = TakeOver(context, new(found, head));
        features.Set(https ?? owner);
        try
        {
            try
            {
                var app = _next(context);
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

            await owner.OnReturnedAsync();
        }
        finally
        {
            preconditions.Restore(context.Request);
            if (head.Owner is null)
            {
                features.Set(response);
                features.Set(found);

                // Lambda's collection ignores a null that is given to Set.
                features[typeof(IHttpsCompressionFeature)] = https;
            }

            if (head is { Failure: not null, ServerBody: null })
            {
                // Nothing of ours is further out to see that the response is broken off.
                context.Abort();
            }
        }
    }

    private IBodyOwner TakeOver(HttpContext context, Outlet outlet)
    {
        if (outlet.Kind == OutletKind.Buffer)
        {
            return new BufferedResponse(context, outlet, _settings);
        }

        var body = new ResponseBody(context, outlet, _settings);
        context.Features.Set<IHttpResponseBodyFeature>(body);
        return body;
    }
}
