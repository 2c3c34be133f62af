using Microsoft.AspNetCore.Diagnostics;
using Microsoft.AspNetCore.Http;

namespace Deflate.Middleware.Requests;

/// <summary>Keeps <c>UseExceptionHandler</c>, where it meets a refusal first, from turning the client's fault into a 500.</summary>
internal sealed class RefusalExceptionHandler : IExceptionHandler
{
    public async ValueTask<bool> TryHandleAsync(HttpContext httpContext, Exception exception, CancellationToken cancellationToken)
    {
        // Form binding and antiforgery wrap what the body throws.
        for (var cause = exception; cause is not null; cause = cause.InnerException)
        {
            if (cause is RequestDecodingException refusal)
            {
                await RefusalWriter.WriteAsync(httpContext, refusal);
                return true;
            }
        }

        return false;
    }
}
