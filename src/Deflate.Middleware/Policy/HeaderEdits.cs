using Deflate.Shared;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Primitives;
using Microsoft.Net.Http.Headers;

namespace Deflate.Middleware.Policy;

/// <summary>Our changes to a response's headers, with the app's own values, so that it can still be shown those.</summary>
internal struct HeaderEdits
{
    /// <summary>The headers that speak of the uncompressed bytes, and have no value for any others.</summary>
    public static readonly string[] PlainOnly = [HeaderNames.AcceptRanges, HeaderNames.ContentMD5, "Content-Digest", "Repr-Digest"];

    private Edit _vary;
    private Edit _coding;
    private Edit _tag;
    private (long? Before, long? After) _length;
    private List<KeyValuePair<string, StringValues>>? _removed;

    public void AddVary(IHeaderDictionary headers, ResponsePolicy policy)
    {
        var before = headers.Vary;
        var after = StringValues.IsNullOrEmpty(before) ? policy.Vary : null;
        if (after is null && !HeaderList.Contains(before, "*"))
        {
            foreach (var name in policy.VariesBy)
            {
                // One line, because some caches read only the first.
                after = HeaderList.Contains(before, name) ? after : $"{after ?? before.ToString()}, {name}";
            }
        }

        if (after is not null)
        {
            (_vary, headers.Vary) = (new(before, after), after);
        }
    }

    public void AddCoding(IHeaderDictionary headers, string coding)
    {
        // Behind another wrapper, a callback may name the app's own coding after we have begun.
        var before = headers.ContentEncoding;
        var after = StringValues.IsNullOrEmpty(before) || CodingNames.Matches(before.ToString(), CodingNames.Identity) ? coding : $"{before}, {coding}";
        (_coding, headers.ContentEncoding) = (new(before, after), after);
    }

    public void SetLength(IHeaderDictionary headers, long? length) => (_length, headers.ContentLength) = ((headers.ContentLength, length), length);

    /// <summary>Replaces or drops the headers that speak of the uncompressed bytes.</summary>
    public void DescribeOtherBytes(IHeaderDictionary headers, long? length, string? tag)
    {
        SetLength(headers, length);
        if (tag is not null)
        {
            (_tag, headers.ETag) = (new(headers.ETag, tag), tag);
        }

        foreach (var name in PlainOnly)
        {
            if (headers.Remove(name, out var value))
            {
                (_removed ??= []).Add(new(name, value));
            }
        }
    }

    /// <summary>Puts the app's values back, but not over one that other middleware has set since.</summary>
    public readonly void Undo(IHeaderDictionary headers)
    {
        _vary.Undo(headers, HeaderNames.Vary);
        _coding.Undo(headers, HeaderNames.ContentEncoding);
        _tag.Undo(headers, HeaderNames.ETag);
        if (_length.Before != _length.After && headers.ContentLength == _length.After)
        {
            // The server frames a body in chunks only for want of a length.
            headers.ContentLength = _length.Before;
            if (_length.Before is not null)
            {
                headers.Remove(HeaderNames.TransferEncoding);
            }
        }

        foreach (var (name, value) in _removed ?? [])
        {
            headers.TryAdd(name, value);
        }
    }

    private readonly record struct Edit(StringValues Before, string? After)
    {
        public void Undo(IHeaderDictionary headers, string name)
        {
            if (After is not null && headers[name] == After)
            {
                headers[name] = Before;
            }
        }
    }
}
