using Deflate.Middleware.Configuration;
using Deflate.Middleware.Requests;
using Deflate.Middleware.Responses;
using Microsoft.Extensions.DependencyInjection;

namespace Microsoft.AspNetCore.Builder;

/// <summary>Adds Deflate's middleware to a pipeline.</summary>
public static class DeflateCompressionApplicationBuilderExtensions
{
    /// <summary>
    /// Compresses responses and decodes request bodies. Call it after <c>UseExceptionHandler</c> and before anything
    /// that reads a request body or writes a response.
    /// </summary>
    /// <param name="app">The pipeline.</param>
    /// <returns><paramref name="app"/>.</returns>
    /// <exception cref="InvalidOperationException"><c>AddDeflateCompression</c> was not called.</exception>
    public static IApplicationBuilder UseDeflateCompression(this IApplicationBuilder app)
    {
        ArgumentNullException.ThrowIfNull(app);

        var responses = app.ApplicationServices.GetService<ResponseSettings>() ?? throw new InvalidOperationException(
            "UseDeflateCompression() needs its services. Call builder.Services.AddDeflateCompression() before building the app.");
        var requests = app.ApplicationServices.GetRequiredService<RequestSettings>();
        app.ApplicationServices.GetRequiredService<MiddlewareUse>().IsInPipeline = true;

        // Requests go outside, so that a refusal can replace a response that was begun but is still held back.
        return app
            .Use(next => new RequestMiddleware(next, requests).InvokeAsync)
            .Use(next => new ResponseMiddleware(next, responses).InvokeAsync);
    }
}
