using Microsoft.AspNetCore.Diagnostics;
using Microsoft.AspNetCore.Http;

namespace Deflate.Middleware.Requests;

/// <summary>Keeps <c>UseExceptionHandler</c>, where it meets a refusal first, from turning the client's fault into a 500.</summary>
internal sealed class RefusalExceptionHandler : IExceptionHandler
{
    public async ValueTask<bool> TryHandleAsync(HttpContext httpContext, Exception exception, CancellationToken cancellationToken)
    {
        var refusal = httpContext.Features.Get<IRequestDecodingFeature>() is DecodedRequest request
            ? await request.ExplainAsync(exception)
            : FindRefusal(exception);
        if (refusal is not null)
        {
            await RefusalWriter.WriteAsync(httpContext, refusal);
        }

        return refusal is not null;
    }

    /// <summary>For the stock middleware with our providers. Form binding and antiforgery wrap what the body throws.</summary>
    private static RequestDecodingException? FindRefusal(Exception? exception) =>
        exception is null ? null : exception as RequestDecodingException ?? FindRefusal(exception.InnerException);
}
