using Deflate.Middleware;
using Deflate.Middleware.Configuration;
using Deflate.Middleware.Startup;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;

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

        var services = app.ApplicationServices;
        var middleware = services.GetService<MiddlewareUse>() ?? throw new InvalidOperationException(
            "UseDeflateCompression() needs its services. Call builder.Services.AddDeflateCompression() before building the app.");
        middleware.IsInPipeline = true;

        // Reading the options checks them, which not every host does as it starts.
        _ = services.GetRequiredService<IOptions<DeflateCompressionOptions>>().Value;
        return app.Use(next => new DeferredMiddleware(next, services).InvokeAsync);
    }
}
