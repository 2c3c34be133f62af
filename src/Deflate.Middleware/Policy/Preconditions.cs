using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Primitives;

namespace Deflate.Middleware.Policy;

/// <summary>
/// A request's conditions as they arrived. Meanwhile the app is shown its own tags in place of ours, and no Range that
/// could join plain bytes to compressed ones.
/// </summary>
internal readonly record struct Preconditions(StringValues IfMatch, StringValues IfNoneMatch)
{
    private StringValues HiddenRange { get; init; }

    private bool HasTags => IfMatch.Count + IfNoneMatch.Count > 0;

    public static Preconditions Translate(HttpRequest request, ResponsePolicy policy)
    {
        var headers = request.Headers;
        var original = new Preconditions(headers.IfMatch, headers.IfNoneMatch);
        if (original.HasTags)
        {
            original.ShowAppTags(request, policy);
        }

        var range = headers.Range;
        if (range.Count == 0 || !MayHoldCompressedPart(request, policy))
        {
            return original;
        }

        // The app then sends the whole body, as it would for a date that does not match.
        headers.Range = default;
        return original with { HiddenRange = range };
    }

    public void Restore(HttpRequest request)
    {
        if (HasTags)
        {
            request.Headers.IfMatch = IfMatch;
            request.Headers.IfNoneMatch = IfNoneMatch;
        }

        if (HiddenRange.Count > 0)
        {
            request.Headers.Range = HiddenRange;
        }
    }

    private static bool Reads(HttpRequest request) => HttpMethods.IsGet(request.Method) || HttpMethods.IsHead(request.Method);

    private static bool MayHoldCompressedPart(HttpRequest request, ResponsePolicy policy)
    {
        if (!Reads(request) || !DatedRanges.GoesByDate(request.Headers))
        {
            return false;
        }

        // With no endpoint yet, routing may still find one that turns compression on.
        if (request.HttpContext.GetEndpoint() is { } endpoint && !ResourceRules.IsEnabled(endpoint.Metadata, policy))
        {
            return false;
        }

        var takesCoding = policy.Negotiator.Select(policy.Negotiator.ReadOffer(request.Headers)) is not null;
        return takesCoding && !policy.DatedRanges.TrustsDateAt(request.Path);
    }

    private void ShowAppTags(HttpRequest request, ResponsePolicy policy)
    {
        var headers = request.Headers;
        var reads = Reads(request);
        headers.IfNoneMatch = policy.EntityTags.Strip(IfNoneMatch, reads ? policy.Negotiator.ReadOffer(headers) : default);

        // A range is cut from the plain bytes, so it must not be joined to compressed ones that the client holds.
        if (!reads || headers.Range.Count == 0)
        {
            headers.IfMatch = policy.EntityTags.Strip(IfMatch, default);
        }
    }
}
