using Microsoft.AspNetCore.Http;

namespace Deflate.Middleware.Responses;

internal static class RequestDelegateExtensions
{
    /// <summary>Puts an exception in the task, as an async method would. The caller then needs no async method for an app that is done at once.</summary>
    public static Task InvokeCaught(this RequestDelegate next, HttpContext context)
    {
        try
        {
            return next(context);
        }
        catch (Exception exception)
        {
            return Task.FromException(exception);
        }
    }
}
