using Deflate.Middleware.Diagnostics;
using Deflate.Middleware.Servers;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Http.Features.Authentication;

namespace Deflate.Middleware.Policy;

/// <summary>Applies the <see cref="BreachPolicy"/> to a request.</summary>
internal static class BreachGuard
{
    /// <summary>Returns why the response must stay uncompressed, or null.</summary>
    public static SkipReason? Check(HttpContext context, IHeaderDictionary response, Publicity publicity, ResponsePolicy policy)
    {
        var reason = CheckRequest(context, policy);

        // An app that rules out HTTPS has said so outright, and gets no exemptions.
        if (reason != SkipReason.CrossSite)
        {
            return reason;
        }

        return publicity.IsPublic || OriginMayRead(context.Request.Headers, response) ? null : reason;
    }

    /// <summary>Returns why a response that may hold a secret must stay uncompressed, or null.</summary>
    public static SkipReason? CheckRequest(HttpContext context, ResponsePolicy policy)
    {
        var mode = context.Features.Find<IHttpsCompressionFeature>()?.Mode;
        if (mode == HttpsCompressionMode.Compress)
        {
            return null;
        }

        var rulesOutHttps = mode == HttpsCompressionMode.DoNotCompress || policy.BreachPolicy == BreachPolicy.NeverOverHttps;
        if (rulesOutHttps && context.Request.IsHttps)
        {
            return SkipReason.Https;
        }

        if (policy.BreachPolicy == BreachPolicy.AlwaysCompress)
        {
            return null;
        }

        return MayBeFromAnotherSite(context.Request) && HasAmbientCredentials(context, policy.HarmlessCookies) ? SkipReason.CrossSite : null;
    }

    /// <summary>Whether CORS lets the page that asked read the response with credentials, which leaves it nothing to guess.</summary>
    private static bool OriginMayRead(IHeaderDictionary request, IHeaderDictionary response)
    {
        // Any site can make its origin "null", with a sandboxed frame or a redirect.
        if (request.Origin is not [{ } origin and not ("" or "null" or "*")])
        {
            return false;
        }

        return response.AccessControlAllowOrigin == origin && response.AccessControlAllowCredentials == "true";
    }

    private static bool MayBeFromAnotherSite(HttpRequest request)
    {
        // Browsers send the header to HTTPS origins only. Its absence there may be an old browser; over HTTP it says nothing.
        var site = request.Headers["Sec-Fetch-Site"];
        if (site == "none")
        {
            // That means the user asked, but browsers also say it of a prefetch that another page's speculation rules caused.
            return request.Headers.ContainsKey("Sec-Purpose") || request.Headers.ContainsKey("Purpose");
        }

        return site.Count == 0 ? request.IsHttps : site != "same-origin";
    }

    /// <summary>Whether the request has credentials that a browser adds by itself, which a bearer token is not.</summary>
    private static bool HasAmbientCredentials(HttpContext context, HarmlessCookies harmless)
    {
        var headers = context.Request.Headers;
        foreach (var authorization in headers.Authorization)
        {
            if (!authorization.AsSpan().StartsWith("Bearer ", StringComparison.OrdinalIgnoreCase))
            {
                return true;
            }
        }

        if (harmless.OthersIn(headers.Cookie).MoveNext() || context.Features.Find<ITlsConnectionFeature>()?.ClientCertificate is not null)
        {
            return true;
        }

        // NTLM and Kerberos authenticate a connection, whose later requests then show no credentials at all.
        foreach (var identity in context.Features.Find<IHttpAuthenticationFeature>()?.User?.Identities ?? [])
        {
            var mayBeByToken = headers.Authorization.Count > 0 && identity.AuthenticationType is not ("Negotiate" or "NTLM" or "Kerberos");
            if (identity.IsAuthenticated && !mayBeByToken)
            {
                return true;
            }
        }

        return false;
    }
}
