using Deflate.Middleware.Diagnostics;
using Deflate.Middleware.Negotiation;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Primitives;
using Microsoft.Net.Http.Headers;

namespace Deflate.Middleware.Policy;

/// <summary>Carries out a response's <see cref="Verdict"/>: it is told how the body goes out, and makes the headers say so.</summary>
/// <remarks>It keeps what it needs of the request, because a delayed flush must not touch the <see cref="HttpContext"/>.</remarks>
internal sealed class ResponsePlan
{
    private readonly ResponsePolicy _policy;
    private readonly IHeaderDictionary _headers;
    private readonly StringValues _ifNoneMatch;
    private readonly Verdict _verdict;
    private readonly OptionalLength _declaredLength;
    private readonly bool _isNotModified;

    private HeaderEdits _edits;

    // How the body is compressed. For a 304, how a 200 would be.
    private CodingLevel? _compression;
    private OptionalLength _sentLength;

    /// <summary>Decides for a response whose headers are final.</summary>
    public ResponsePlan(HttpContext context, in AppResponse response, ResponsePolicy policy)
    {
        _policy = policy;
        _headers = response.Headers;
        _ifNoneMatch = response.IfNoneMatch;
        _declaredLength = new(_headers.ContentLength);
        _isNotModified = response.IsNotModified;
        _verdict = new(context, response, policy);
        Path = context.Request.Path;
    }

    /// <summary>Why the response is not compressed, or null if that now depends on its body.</summary>
    public SkipReason? Skip => _isNotModified ? SkipReason.NotModified : _verdict.Skip;

    /// <summary>Not null if <see cref="Skip"/> is null.</summary>
    public ResponseCoding? Coding => _verdict.Coding;

    /// <summary>The level, unless it follows the load.</summary>
    public int? FixedLevel => _verdict.FixedLevel;

    /// <summary>The level for bytes that are compressed now.</summary>
    public int CurrentLevel => FixedLevel ?? _policy.Load.Level;

    public int MinimumSize => _policy.MinimumSizeFor(Coding);

    public PathString Path { get; }

    public bool IsHead => _verdict.IsHead;

    /// <summary>Whether the body may be compared with remembered ones.</summary>
    public bool IsShareable => _verdict.IsShareable;

    /// <summary>Whether the app vouches that the response is the same for everyone. Known only if it may be compressed.</summary>
    public bool IsMarkedPublic => _verdict.Publicity.IsMarked;

    /// <summary>Whether <c>UseStaticFiles</c> or <c>MapStaticAssets</c> made the response. Known only if it may be compressed.</summary>
    public bool IsStaticFile => _verdict.Publicity.IsStaticFile;

    /// <summary>Who may notice what this response leaves behind. Known only if it may leave something.</summary>
    public Audience Audience => _verdict.Audience;

    /// <summary>Whether Brotli may take the place of <see cref="Coding"/>: the options allow it, and the client names it and likes it as well.</summary>
    public bool ClientTakesBrotli => _policy.MayChangeCoding && _policy.Negotiator.TakesBrotli(_verdict.Offer, Coding!);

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
            _policy.SentPlain.Add(new(Audience, Path, tag, Coding));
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

    /// <summary>Settles that the response is a file that a build has compressed.</summary>
    public void SendBuilt(CodingLevel coding, long plainLength)
    {
        SendCompressed(coding, coding.BuiltLength);
        _policy.Telemetry.SentBuilt(Path, coding.Name, plainLength, coding.BuiltLength);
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

        _compression = _isNotModified ? remembered : null;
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
        if (_verdict.Varies)
        {
            _edits.AddVary(_headers, _policy);
        }

        if (_isNotModified)
        {
            DescribeHeldResponse();
        }
        else if (_compression is not null)
        {
            DescribeCompressed(_compression);
        }
        else
        {
            DescribePlain();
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
        _edits = default;
        IsApplied = false;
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
        _compression = coding;
        _sentLength = new(length);
        if (EntityTags.StrongTagOf(_headers) is { } tag)
        {
            _policy.SentPlain.Remove(new(Audience, Path, tag, Coding));
        }
    }

    private void DescribePlain()
    {
        if (_sentLength.Value is { } length)
        {
            _edits.SetLength(_headers, length);
        }

        if (_verdict.Skip == SkipReason.CrossSite)
        {
            _edits.KeepFromSharedCaches(_headers, _isNotModified);
        }
    }

    private void DescribeCompressed(CodingLevel compression)
    {
        var tag = EntityTags.StrongTagOf(_headers);
        _edits.AddCoding(_headers, compression.Name);
        DescribeOtherBytes(_sentLength.Value, tag is null ? null : _policy.EntityTags.Recode(tag, compression));
    }

    /// <summary>A cache copies a 304's headers onto the response that it holds, so they must be that response's.</summary>
    private void DescribeHeldResponse()
    {
        var tags = _policy.EntityTags;
        var tag = EntityTags.StrongTagOf(_headers);
        var expected = _verdict.Skip is null ? _compression ?? Coding!.At(CurrentLevel) : null;
        var held = tag is null ? null : tags.ForNotModified(_ifNoneMatch, _verdict.Offer, tag, expected);

        var tagCanTell = tag is not null && tags.Policy != ETagPolicy.Keep;
        var holdsCompressed = held != tag || (expected is not null && !tagCanTell);
        if (holdsCompressed)
        {
            DescribeOtherBytes(length: null, held);
        }
        else
        {
            DescribePlain();
        }
    }

    private void DescribeOtherBytes(long? length, string? tag)
    {
        _edits.DescribeOtherBytes(_headers, length, tag);
        if (_headers.LastModified.Count > 0 && _policy.DatedRanges.TrustsDateAt(Path))
        {
            _edits.Remove(_headers, HeaderNames.LastModified);
        }
    }
}
