using Deflate.Middleware.Diagnostics;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace Deflate.Middleware.Responses;

/// <summary>Applies the <see cref="BreachPolicy"/> to a request.</summary>
internal static class BreachGuard
{
    /// <summary>Returns why the response must stay uncompressed, or null.</summary>
    public static SkipReason? Check(HttpContext context, BreachPolicy policy)
    {
        var mode = context.Features.Get<IHttpsCompressionFeature>()?.Mode;
        if (mode == HttpsCompressionMode.Compress)
        {
            return null;
        }

        if (context.Request.IsHttps && (mode == HttpsCompressionMode.DoNotCompress || policy == BreachPolicy.NeverOverHttps))
        {
            return SkipReason.Https;
        }

        return policy != BreachPolicy.AlwaysCompress && MayBeFromAnotherSite(context.Request) && HasAmbientCredentials(context)
            ? SkipReason.CrossSite
            : null;
    }

    private static bool MayBeFromAnotherSite(HttpRequest request)
    {
        // Browsers send the header to HTTPS origins only. Its absence there may be an old browser; over HTTP it says nothing.
        var site = request.Headers["Sec-Fetch-Site"];
        return site.Count == 0 ? request.IsHttps : site != "same-origin" && site != "none";
    }

    /// <summary>Whether the request has credentials that a browser adds by itself, which a bearer token is not.</summary>
    private static bool HasAmbientCredentials(HttpContext context)
    {
        var headers = context.Request.Headers;
        foreach (var authorization in headers.Authorization)
        {
            if (!authorization.AsSpan().StartsWith("Bearer ", StringComparison.OrdinalIgnoreCase))
            {
                return true;
            }
        }

        return headers.Cookie.Count > 0 || context.Features.Get<ITlsConnectionFeature>()?.ClientCertificate is not null;
    }
}
