using Microsoft.AspNetCore.Http;

namespace Deflate.Middleware.Policy;

/// <summary>The paths that the app has marked as the same for everyone.</summary>
internal sealed class PublicPaths(IEnumerable<string> prefixes)
{
    private readonly string[] _prefixes = [.. prefixes.Select(prefix => prefix.TrimEnd('/'))];

    /// <summary>Refuses what could never match: a wildcard, a route parameter, a query or an escape.</summary>
    public static bool IsPrefix(string? text) =>
        text is ['/', ..] && !text.AsSpan().ContainsAny("*{?#") && !text.Contains("//", StringComparison.Ordinal) && !MayLeadElsewhere(text);

    public bool Contains(HttpRequest request)
    {
        if (_prefixes.Length == 0)
        {
            return false;
        }

        // Inside app.Map("/admin"), the Path of /admin/assets is /assets, which must not pass for the public folder.
        var path = string.Concat(request.PathBase.Value, request.Path.Value);
        foreach (var prefix in _prefixes)
        {
            if (path.StartsWith(prefix, StringComparison.OrdinalIgnoreCase) && path.AsSpan(prefix.Length) is [] or ['/', ..])
            {
                return !MayLeadElsewhere(path);
            }
        }

        return false;
    }

    /// <summary>The server leaves <c>/assets/..%2Faccount</c> as it is, but a back end behind a proxy may take it for <c>/account</c>.</summary>
    private static bool MayLeadElsewhere(string path) => path.AsSpan().ContainsAny('%', '\\') || path.Contains("/..", StringComparison.Ordinal);
}
