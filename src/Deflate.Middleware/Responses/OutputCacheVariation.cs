using Deflate.Middleware.Configuration;
using Deflate.Middleware.Policy;
using Deflate.Shared;
using Microsoft.AspNetCore.OutputCaching;
using Microsoft.Extensions.Options;

namespace Deflate.Middleware.Responses;

/// <summary>
/// Output caching ignores Vary. Placed before the middleware it stores compressed bytes, and would serve them to any
/// client, so this adds the coding to its keys. It turns no caching on.
/// </summary>
internal sealed class OutputCacheVariation(MiddlewareUse middleware, ResponsePolicy policy) : IPostConfigureOptions<OutputCacheOptions>, IOutputCachePolicy
{
    public void PostConfigure(string? name, OutputCacheOptions options) => options.AddBasePolicy(this);

    public ValueTask CacheRequestAsync(OutputCacheContext context, CancellationToken cancellation)
    {
        // Placed after the middleware, the cache sees plain bytes, and one entry serves everyone.
        var http = context.HttpContext;
        if (middleware.IsInPipeline && !ResponseMiddleware.HasSeen(http))
        {
            var negotiator = policy.Negotiator;
            var coding = negotiator.Select(negotiator.ReadOffer(http.Request.Headers))?.Id ?? CodingNames.Identity;
            var keys = context.CacheVaryByRules.VaryByValues;
            keys["content-coding"] = coding;
            if (BreachGuard.CheckRequest(http, policy) is { } reason)
            {
                // The response may go out plain, but not for an origin that CORS lets read it.
                keys["content-coding-guard"] = $"{reason.Tag} {http.Request.Headers.Origin}";
            }
        }

        return default;
    }

    public ValueTask ServeFromCacheAsync(OutputCacheContext context, CancellationToken cancellation) => default;

    public ValueTask ServeResponseAsync(OutputCacheContext context, CancellationToken cancellation) => default;
}
