using Microsoft.AspNetCore.Http;

namespace Deflate.Middleware.Repeats;

/// <summary>A hash of a response's ETag and Last-Modified, or 0 if it has neither. It is all that a HEAD or a 304 shows of its body.</summary>
internal readonly record struct Validators(int Hash)
{
    public static Validators Of(IHeaderDictionary headers)
    {
        var (tag, date) = (headers.ETag, headers.LastModified);
        return tag.Count + date.Count == 0 ? default : new(HashCode.Combine(tag.ToString(), date.ToString()) | 1);
    }
}
