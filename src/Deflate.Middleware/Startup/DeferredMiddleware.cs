using Deflate.Middleware.Requests;
using Deflate.Middleware.Responses;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;

namespace Deflate.Middleware.Startup;

/// <summary>
/// Keeps the building of the middleware's services out of the app's start, since it is mostly compiling. <see cref="WarmUp"/>
/// builds them straight afterwards, unless a request comes first.
/// </summary>
internal sealed class DeferredMiddleware(RequestDelegate next, IServiceProvider services)
{
    private RequestMiddleware? _built;

    /// <summary>Any number of threads may build at once, since all that they share is singletons.</summary>
    public static RequestMiddleware Build(RequestDelegate next, IServiceProvider services)
    {
        // Requests go outside, so that a refusal can replace a response that was begun but is still held back.
        var responses = new ResponseMiddleware(next, services.GetRequiredService<ResponseSettings>());
        return new RequestMiddleware(responses.InvokeAsync, services.GetRequiredService<RequestSettings>());
    }

    public Task InvokeAsync(HttpContext context) => (_built ??= Build(next, services)).InvokeAsync(context);
}
