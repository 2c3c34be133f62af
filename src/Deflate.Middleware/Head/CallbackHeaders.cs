using System.Collections.Frozen;
using Deflate.Middleware.Policy;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Primitives;
using Microsoft.Net.Http.Headers;

namespace Deflate.Middleware.Head;

/// <summary>
/// The headers that OnStarting callbacks have set. A callback runs only once, so when an error page takes the place of
/// a held response, these are carried over to it: without its CORS headers, a browser would hide the error.
/// </summary>
internal sealed class CallbackHeaders
{
    // They were meant for the body that is dropped.
    private static readonly FrozenSet<string> OfTheBody = FrozenSet.Create(
        StringComparer.OrdinalIgnoreCase,
        [
            .. HeaderEdits.PlainOnly, HeaderNames.ContentType, HeaderNames.ContentLength, HeaderNames.ContentEncoding, HeaderNames.ContentRange,
            HeaderNames.ContentDisposition, HeaderNames.ContentLanguage, HeaderNames.ContentLocation, HeaderNames.ETag, HeaderNames.LastModified,
            HeaderNames.CacheControl, HeaderNames.Expires, HeaderNames.Age, HeaderNames.Location, HeaderNames.TransferEncoding, HeaderNames.Trailer,
        ]);

    private readonly List<(string Name, StringValues Before)> _changes = [];

    public void OnChanging(string name, IHeaderDictionary headers) => _changes.Add((name, headers[name]));

    public void KeepForErrorPage(ResponseHead head)
    {
        var headers = head.ServerHeaders;
        var kept = _changes.Where(change => !OfTheBody.Contains(change.Name))
            .DistinctBy(change => change.Name, StringComparer.OrdinalIgnoreCase)
            .Select(change => (change.Name, Values: headers[change.Name].Except(IsList(change.Name) ? change.Before : default).ToArray()))
            .ToList();
        head.OnStarting(
            _ =>
            {
                foreach (var (name, values) in kept.Where(header => IsList(header.Name) || !headers.ContainsKey(header.Name)))
                {
                    headers[name] = headers[name].Union(values).ToArray();
                }

                return Task.CompletedTask;
            },
            head);
    }

    private static bool IsList(string name) =>
        name.Equals(HeaderNames.SetCookie, StringComparison.OrdinalIgnoreCase) || name.Equals(HeaderNames.Vary, StringComparison.OrdinalIgnoreCase);
}
