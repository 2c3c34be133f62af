using Deflate.Middleware.Diagnostics;
using Deflate.Middleware.Load;
using Deflate.Middleware.Negotiation;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.StaticAssets;
using Microsoft.Extensions.Primitives;
using Microsoft.Net.Http.Headers;

namespace Deflate.Middleware.Policy;

/// <summary>What to do with a response, as far as its headers tell, and the header changes that follow from it.</summary>
/// <remarks>It keeps what it needs of the request, because a delayed flush must not touch the <see cref="HttpContext"/>.</remarks>
internal sealed class ResponsePlan
{
    private readonly ResponsePolicy _policy;
    private readonly IHeaderDictionary _headers;
    private readonly StringValues _ifNoneMatch;
    private readonly ClientOffer _offer;
    private readonly OptionalLength _declaredLength;
    private readonly byte? _fixedLevel;
    private readonly bool _varies;

    // For a 304, whether a 200 would be compressed.
    private readonly bool _standsForCompressed;

    private HeaderEdits _edits;

    // How the body is compressed. For a 304, how a 200 would be.
    private CodingLevel? _compression;
    private OptionalLength _sentLength;

    /// <summary>Decides for a response whose headers are final.</summary>
    public ResponsePlan(HttpContext context, in AppResponse response, ResponsePolicy policy)
    {
        var request = context.Request;
        (_policy, _headers, _ifNoneMatch, Path) = (policy, response.Headers, response.IfNoneMatch, request.Path);
        IsHead = HttpMethods.IsHead(request.Method);
        _declaredLength = new(_headers.ContentLength);

        // Looked up this late, the endpoint is known even if routing comes after the middleware.
        var metadata = context.GetEndpoint()?.Metadata;
        Skip = ResourceRules.Check(response, request.Method, metadata, policy);
        _varies = Skip is null;
        _offer = policy.Negotiator.ReadOffer(request.Headers);
        if (response.RulesOutDictionary)
        {
            _offer = _offer with { Dictionary = null };
        }

        if (_varies)
        {
            Coding = policy.Negotiator.Select(_offer);
            Skip = Coding is null ? SkipReason.NotAccepted : BreachGuard.Check(context, policy);
        }

        IsShareable = Skip is null && (IsHead || HttpMethods.IsGet(request.Method)) && ResourceRules.IsShareable(response);
        if (IsShareable || EntityTags.StrongTagOf(_headers) is not null)
        {
            Audience = Audience.Of(context, _headers, policy.HarmlessCookies);
        }

        var isNotModified = response.Status == StatusCodes.Status304NotModified;
        if (response.Status == StatusCodes.Status206PartialContent || _headers.ContentRange.Count > 0)
        {
            Skip ??= SkipReason.Range;
        }
        else if (DeclaredLength < MinimumSize || (Skip is null && (isNotModified || (IsHead && response.IsEmpty)) && IsKnownToStayPlain(metadata)))
        {
            Skip ??= SkipReason.TooSmall;
        }

        if (Skip is null)
        {
            Skip = policy.ShouldCompress?.Invoke(context) is false ? SkipReason.Vetoed : null;
            _fixedLevel = (byte?)ChooseFixedLevel(metadata);
        }

        IsShareable &= Skip is null;
        if (isNotModified)
        {
            (_standsForCompressed, Skip) = (Skip is null, SkipReason.NotModified);
        }
    }

    /// <summary>Why the response is not compressed, or null if that now depends on its body.</summary>
    public SkipReason? Skip { get; }

    /// <summary>Not null if <see cref="Skip"/> is null.</summary>
    public ResponseCoding? Coding { get; }

    /// <summary>The level, unless it follows the load.</summary>
    public int? FixedLevel => _fixedLevel;

    /// <summary>The level for bytes that are compressed now.</summary>
    public int CurrentLevel => FixedLevel ?? _policy.Load.Level;

    public int MinimumSize => _policy.MinimumSizeFor(Coding);

    public PathString Path { get; }

    public bool IsHead { get; }

    /// <summary>Whether the body may be compared with remembered ones.</summary>
    public bool IsShareable { get; }

    /// <summary>Who may notice what this response leaves behind. Known only if it may leave something.</summary>
    public Audience Audience { get; }

    /// <summary>Whether Brotli would suit the client as well as <see cref="Coding"/> does.</summary>
    public bool ClientTakesBrotli => _offer.TakesBrotliFor(Coding!);

    public long? DeclaredLength => _declaredLength.Value;

    /// <summary>Whether the server's headers have our changes in them.</summary>
    public bool IsApplied { get; private set; }

    /// <summary>Settles that the response goes out as the app wrote it, with its length if that has become known.</summary>
    public void SendPlain(SkipReason reason, long? length = null)
    {
        _sentLength = new(length);
        _policy.Telemetry.Skipped(reason, Path, _headers.ContentType);
        if (reason.FollowsFromBody && EntityTags.StrongTagOf(_headers) is { } tag)
        {
            _policy.EntityTags.Remember(Audience, Path, tag, Coding, compressed: false);
        }
    }

    /// <summary>Settles that the response is compressed. Its length may be unknown.</summary>
    public void SendCompressed(int level, long? length) => SendCompressed(Coding!.At(level), length);

    /// <summary>Settles that the response is a remembered body, whose coding need not be the one negotiated.</summary>
    public void SendRemembered(CodingLevel coding, long plainLength, long length)
    {
        SendCompressed(coding, length);
        _policy.Telemetry.Repeated(Path, coding.Name, coding.Level, plainLength, length);
    }

    /// <summary>Settles a response that has no body. A HEAD and a 304 stand for one all the same.</summary>
    /// <param name="remembered">How that body would be sent from memory, if it is there.</param>
    public void SendWithoutBody(CodingLevel? remembered)
    {
        if (Skip is null && IsHead)
        {
            // The compressed length is unknown, and HEAD may omit it.
            SendCompressed(remembered ?? Coding!.At(CurrentLevel), length: null);
            return;
        }

        _compression = _standsForCompressed ? remembered : null;
        SendPlain(Skip ?? SkipReason.TooSmall);
    }

    /// <summary>Changes the headers, as they stand now, to say what was settled.</summary>
    public void Apply()
    {
        if (IsApplied || _headers.IsReadOnly)
        {
            return;
        }

        IsApplied = true;
        if (_varies)
        {
            _edits.AddVary(_headers, _policy);
        }

        var tag = EntityTags.StrongTagOf(_headers);
        if (Skip == SkipReason.NotModified)
        {
            DescribeHeldResponse(tag);
        }
        else if (_compression is not null)
        {
            _edits.AddCoding(_headers, _compression.Name);
            _edits.DescribeOtherBytes(_headers, _sentLength.Value, tag is null ? null : _policy.EntityTags.Recode(tag, _compression));
        }
        else if (_sentLength.Value is { } length)
        {
            _edits.SetLength(_headers, length);
        }
    }

    /// <summary>Gives the app its own headers back. Returns false if other middleware has since recoded the body.</summary>
    public bool Withdraw()
    {
        var named = IsApplied && Skip is null ? _compression?.Name : null;
        if (named is not null && !_headers.ContentEncoding.ToString().EndsWith(named, StringComparison.Ordinal))
        {
            return false;
        }

        WithdrawFrom(_headers);
        (_edits, IsApplied) = (default, false);
        return true;
    }

    /// <summary>Takes our changes out of a copy of the headers.</summary>
    public void WithdrawFrom(IHeaderDictionary copy)
    {
        if (IsApplied)
        {
            _edits.Undo(copy, _sentLength.Value);
        }
    }

    private void SendCompressed(CodingLevel coding, long? length)
    {
        (_compression, _sentLength) = (coding, new(length));
        if (EntityTags.StrongTagOf(_headers) is { } tag)
        {
            _policy.EntityTags.Remember(Audience, Path, tag, Coding, compressed: true);
        }
    }

    /// <summary>A cache copies a 304's headers onto the response that it holds, so they must be that response's.</summary>
    private void DescribeHeldResponse(string? tag)
    {
        var tags = _policy.EntityTags;
        var expected = _standsForCompressed ? _compression ?? Coding!.At(CurrentLevel) : null;
        var held = tag is null ? null : tags.ForNotModified(_ifNoneMatch, _offer, tag, expected);
        var tagCannotTell = tag is null || tags.Policy == ETagPolicy.Keep;
        if (held != tag || (_standsForCompressed && tagCannotTell))
        {
            _edits.DescribeOtherBytes(_headers, length: null, held);
        }
    }

    private int? ChooseFixedLevel(EndpointMetadataCollection? metadata)
    {
        // A strong tag that is kept cannot tell levels apart, so its response must always have the same one.
        var needsOneLevel = !Coding!.TakesLevel || (_policy.EntityTags.Policy == ETagPolicy.Keep && EntityTags.StrongTagOf(_headers) is not null);
        return ResourceRules.LevelOf(metadata) ?? _policy.FixedLevel ?? (needsOneLevel ? LevelGovernor.BusyLevel : null);
    }

    /// <summary>For a 304 or HEAD, which may show neither the body nor its length.</summary>
    private bool IsKnownToStayPlain(EndpointMetadataCollection? metadata)
    {
        var assetLength = metadata?.GetMetadata<StaticAssetDescriptor>()?.ResponseHeaders.FirstOrDefault(header => header.Name == HeaderNames.ContentLength);
        var length = HeaderUtilities.TryParseNonNegativeInt64(assetLength?.Value, out var parsed) ? parsed : DeclaredLength;
        return length < MinimumSize || (EntityTags.StrongTagOf(_headers) is { } tag && WasSentPlain(tag));
    }

    /// <summary>A static file's 304 does not show that it is one, so what was noted for everyone counts too.</summary>
    private bool WasSentPlain(string tag) =>
        _policy.EntityTags.WasSentPlain(Audience, Path, tag, Coding) || _policy.EntityTags.WasSentPlain(Audience.Everyone, Path, tag, Coding);
}
