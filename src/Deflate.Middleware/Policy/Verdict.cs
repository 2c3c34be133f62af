using Deflate.Middleware.Diagnostics;
using Deflate.Middleware.Load;
using Deflate.Middleware.Negotiation;
using Deflate.Middleware.Servers;
using Microsoft.AspNetCore.Http;

namespace Deflate.Middleware.Policy;

/// <summary>What all the rules say of a response, from its headers and its request's. For a 304, what they say of the 200.</summary>
internal readonly struct Verdict
{
    private readonly byte? _fixedLevel;

    /// <summary>Asks the rules, the cheapest first. The first that says no gives the reason.</summary>
    public Verdict(HttpContext context, in AppResponse response, ResponsePolicy policy)
    {
        // Looked up this late, the endpoint is known even if routing comes after the middleware.
        var metadata = context.Features.FindMetadata();
        var request = context.Request;
        var method = request.Method;
        var tag = EntityTags.StrongTagOf(response.Headers);
        IsHead = HttpMethods.IsHead(method);
        Offer = ReadOffer(request, response, policy);

        Skip = ResourceRules.Check(response, method, metadata, policy);
        Varies = Skip is null;
        if (Varies)
        {
            Coding = policy.Negotiator.Select(Offer);
            Skip = CheckCodingAndSize(response, policy);
        }

        // A response with a tag leaves a note for its audience even if it goes out plain.
        if (Skip is not null && tag is null)
        {
            return;
        }

        Publicity = new(request, response, metadata, policy.PublicPaths);
        Skip ??= BreachGuard.Check(context, response.Headers, Publicity, policy);

        var mayBeRemembered = Skip is null && Publicity.MayBeKept && IsWholeResource(method, response);
        if (!Publicity.IsPublic && (mayBeRemembered || tag is not null))
        {
            Audience = Audience.Of(context, policy.HarmlessCookies);
        }

        if (MustGuessSize(response) && IsKnownToStayPlain(request.Path, response, metadata, policy))
        {
            Skip = SkipReason.TooSmall;
        }

        if (Skip is null && policy.ShouldCompress?.Invoke(context) is false)
        {
            Skip = SkipReason.Vetoed;
        }

        if (Skip is null)
        {
            IsShareable = mayBeRemembered;
            _fixedLevel = (byte?)ChooseFixedLevel(tag, metadata, policy);
        }
    }

    /// <summary>Why the response is not compressed, or null if that now depends on its body.</summary>
    public SkipReason? Skip { get; }

    /// <summary>Whether some client could get the resource compressed.</summary>
    public bool Varies { get; }

    public bool IsHead { get; }

    public ClientOffer Offer { get; }

    public ResponseCoding? Coding { get; }

    public Publicity Publicity { get; }

    public Audience Audience { get; }

    public bool IsShareable { get; }

    public int? FixedLevel => _fixedLevel;

    private static ClientOffer ReadOffer(HttpRequest request, in AppResponse response, ResponsePolicy policy)
    {
        var offer = policy.Negotiator.ReadOffer(request.Headers);
        return response.RulesOutDictionary ? offer with { Dictionary = null } : offer;
    }

    private static bool IsWholeResource(string method, in AppResponse response) =>
        (HttpMethods.IsGet(method) || HttpMethods.IsHead(method)) && response.Status is StatusCodes.Status200OK or StatusCodes.Status304NotModified;

    private SkipReason? CheckCodingAndSize(in AppResponse response, ResponsePolicy policy)
    {
        if (Coding is null)
        {
            return SkipReason.NotAccepted;
        }

        if (response.Status == StatusCodes.Status206PartialContent || response.Headers.ContentRange.Count > 0)
        {
            return SkipReason.Range;
        }

        return response.Headers.ContentLength < policy.MinimumSizeFor(Coding) ? SkipReason.TooSmall : null;
    }

    /// <summary>Whether the headers depend on a body that the response does not show.</summary>
    private bool MustGuessSize(in AppResponse response)
    {
        // A 304 tells another site nothing new. Its HEAD must not show what the user has been sent before.
        if (response.IsNotModified)
        {
            return Skip is null || Skip == SkipReason.CrossSite;
        }

        return Skip is null && IsHead && response.IsEmpty;
    }

    private bool IsKnownToStayPlain(PathString path, in AppResponse response, EndpointMetadataCollection? metadata, ResponsePolicy policy)
    {
        if (Publicity.IsStaticFile && StaticFiles.LengthOf(response, metadata) < policy.MinimumSizeFor(Coding))
        {
            return true;
        }

        return EntityTags.StrongTagOf(response.Headers) is { } tag && policy.SentPlain.Contains(new(Audience, path, tag, Coding));
    }

    private int? ChooseFixedLevel(string? tag, EndpointMetadataCollection? metadata, ResponsePolicy policy)
    {
        if ((ResourceRules.LevelOf(metadata) ?? policy.FixedLevel) is { } level)
        {
            return level;
        }

        // A strong tag that is kept cannot tell levels apart, so its response must always have the same one.
        var keepsTag = tag is not null && policy.EntityTags.Policy == ETagPolicy.Keep;
        return keepsTag || !Coding!.TakesLevel ? LevelGovernor.BusyLevel : null;
    }
}
