namespace Deflate.Api.Problems;

/// <summary>Gives errors that arise outside a job, as in routing, the same form as a job's own.</summary>
internal static class ProblemResponses
{
    public static void UseProblemResponses(this WebApplication app)
    {
        app.UseExceptionHandler(new ExceptionHandlerOptions { ExceptionHandler = WriteAsync });
        app.UseStatusCodePages(page => WriteAsync(page.HttpContext));
    }

    private static Task WriteAsync(HttpContext context)
    {
        var response = context.Response;
        var (code, detail) = response.StatusCode switch
        {
            StatusCodes.Status404NotFound => ("not_found", "There is nothing here. The routes are listed at /swagger."),
            StatusCodes.Status405MethodNotAllowed => ("method_not_allowed", $"This route takes {response.Headers.Allow}."),
            < StatusCodes.Status500InternalServerError => ("bad_request", "The request is not valid."),
            _ => ("internal_error", "The service failed. Its log has the cause."),
        };
        return new ProblemException(response.StatusCode, code, detail).WriteAsync(context);
    }
}
