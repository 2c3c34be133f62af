using Deflate.Middleware.Negotiation;
using Deflate.Middleware.Policy;
using Microsoft.AspNetCore.Http;

namespace Deflate.Middleware.Repeats;

/// <summary>Where to look for a body. The URL is only a hint, since the bytes are compared, so a hash will do.</summary>
/// <param name="Place">A hash of the audience and the URL. It has 64 bits, so that no client finds its way into another's place.</param>
/// <param name="Coding">The coding that the request negotiated.</param>
/// <param name="Level">The level that the bytes must have, or null if any will do.</param>
internal readonly record struct BodyKey(ulong Place, ResponseCoding Coding, int? Level)
{
    public static BodyKey For(HttpRequest request, ResponsePlan plan)
    {
        var place = plan.Audience.With(request.Headers.Host.ToString()).With(request.PathBase.Value).With(request.Path.Value).With(request.QueryString.Value);
        return new(place.Hash, plan.Coding!, plan.FixedLevel);
    }

    // Until Responses/ has switched.
    public static BodyKey For(HttpRequest request, ResponseCoding coding, int? level) =>
        new((ulong)HashCode.Combine(request.Headers.Host.ToString(), request.PathBase.Value, request.Path.Value, request.QueryString.Value), coding, level);
}
