using System.Runtime.InteropServices;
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
    private OptionalLength _lengthBefore;

    // The ETag, the headers for caches and the dropped ones. Most responses have none of them, and so pay for no list.
    private List<(string Name, Edit Edit)>? _others;

    public void AddVary(IHeaderDictionary headers, ResponsePolicy policy)
    {
        var before = headers.Vary;
        var after = StringValues.IsNullOrEmpty(before) ? policy.Vary : Extend(before, policy.VariesBy);
        if (after is not null)
        {
            _vary = new(before, after);
            headers.Vary = after;
        }
    }

    public void AddCoding(IHeaderDictionary headers, string coding)
    {
        // Behind another wrapper, a callback may name the app's own coding after we have begun.
        var before = headers.ContentEncoding;
        var after = StringValues.IsNullOrEmpty(before) || CodingNames.Matches(before.ToString(), CodingNames.Identity) ? coding : $"{before}, {coding}";
        _coding = new(before, after);
        headers.ContentEncoding = after;
    }

    public void SetLength(IHeaderDictionary headers, long? length)
    {
        _lengthBefore = new(headers.ContentLength);
        headers.ContentLength = length;
    }

    /// <summary>Replaces or drops the headers that speak of the uncompressed bytes.</summary>
    public void DescribeOtherBytes(IHeaderDictionary headers, long? length, string? tag)
    {
        SetLength(headers, length);
        if (tag is not null)
        {
            Set(headers, HeaderNames.ETag, tag);
        }

        foreach (var name in PlainOnly)
        {
            Remove(headers, name);
        }
    }

    public void KeepFromSharedCaches(IHeaderDictionary headers, bool isNotModified)
    {
        foreach (var (name, value) in SharedCaches.HeadersToKeepOut(headers, isNotModified))
        {
            Set(headers, name, value);
        }
    }

    public void Remove(IHeaderDictionary headers, string name)
    {
        if (headers.Remove(name, out var value))
        {
            (_others ??= []).Add((name, new(value, After: null)));
        }
    }

    /// <summary>Puts the app's values back, but not over one that other middleware has set since.</summary>
    /// <param name="headers">The headers, or a copy of them.</param>
    /// <param name="length">The length that was set, if any.</param>
    public readonly void Undo(IHeaderDictionary headers, long? length)
    {
        _vary.Undo(headers, HeaderNames.Vary);
        _coding.Undo(headers, HeaderNames.ContentEncoding);
        if (_lengthBefore.Value != length && headers.ContentLength == length)
        {
            // The server frames a body in chunks only for want of a length.
            headers.ContentLength = _lengthBefore.Value;
            if (_lengthBefore.Value is not null)
            {
                headers.Remove(HeaderNames.TransferEncoding);
            }
        }

        foreach (var (name, edit) in CollectionsMarshal.AsSpan(_others))
        {
            edit.Undo(headers, name);
        }
    }

    /// <summary>Adds the names that Vary lacks, on one line, because some caches read only the first. Returns null if it lacks none.</summary>
    private static string? Extend(StringValues vary, string[] names)
    {
        if (HeaderList.Contains(vary, "*"))
        {
            return null;
        }

        string? extended = null;
        foreach (var name in names)
        {
            if (!HeaderList.Contains(vary, name))
            {
                extended = $"{extended ?? vary.ToString()}, {name}";
            }
        }

        return extended;
    }

    private void Set(IHeaderDictionary headers, string name, string value)
    {
        (_others ??= []).Add((name, new(headers[name], value)));
        headers[name] = value;
    }

    /// <summary>The default value is no edit. With no value after it, the header was removed.</summary>
    private readonly record struct Edit(StringValues Before, string? After)
    {
        public void Undo(IHeaderDictionary headers, string name)
        {
            var wasMade = After is not null || Before.Count > 0;
            if (wasMade && headers[name] == After)
            {
                headers[name] = Before;
            }
        }
    }
}
