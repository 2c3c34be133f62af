using Deflate.Middleware.Negotiation;
using Deflate.Middleware.Policy;
using Microsoft.AspNetCore.Http;

namespace Deflate.Middleware.Repeats;

/// <summary>Where to look for a body. The URL is only a hint, since the bytes are compared, so a hash will do.</summary>
/// <param name="Place">
/// A hash of the audience, the URL and the level if that is fixed. It has 64 bits, so that no client finds its way into
/// another's place.
/// </param>
/// <param name="Coding">The coding that the request negotiated.</param>
internal readonly record struct BodyKey(ulong Place, ResponseCoding Coding)
{
    public static BodyKey For(HttpRequest request, ResponsePlan plan)
    {
        // A static file is the same whatever the query, so a client cannot make copies of it by changing that.
        var query = plan.IsStaticFile ? null : request.QueryString.Value;
        var url = plan.Audience.With(request.Headers.Host.ToString()).With(request.PathBase.Value).With(request.Path.Value).With(query);
        var levelOffset = plan.FixedLevel + 1 ?? 0;
        return new(url.Hash + (ulong)levelOffset, plan.Coding!);
    }
}
