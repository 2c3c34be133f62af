using Deflate.Shared;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Primitives;
using Microsoft.Net.Http.Headers;

namespace Deflate.Middleware.Policy;

/// <summary>
/// Keeps a response out of proxies and CDNs, while the browser may still cache it. One that went out plain because of who
/// asked would otherwise be served to everyone. Vary cannot do this, since many CDNs ignore it.
/// </summary>
internal static class SharedCaches
{
    private const string NoStore = "no-store";

    /// <summary>The headers to set, with their new values.</summary>
    public static List<(string Name, string Value)> HeadersToKeepOut(IHeaderDictionary response, bool isNotModified)
    {
        List<(string, string)> changes = [];

        // A 304's Cache-Control replaces the stored one, so a bare "private" would wipe out the browser's "no-cache".
        var leavesStoredValue = isNotModified && response.CacheControl.Count == 0;
        if (!leavesStoredValue && MakePrivate(response.CacheControl) is { } cacheControl)
        {
            changes.Add((HeaderNames.CacheControl, cacheControl));
        }

        foreach (var (name, value) in response)
        {
            if (Overrule(name, value) is { } overruled)
            {
                changes.Add((name, overruled));
            }
        }

        return changes;
    }

    /// <summary>Returns null if the header says so already.</summary>
    private static string? MakePrivate(StringValues header)
    {
        var isPrivate = HeaderList.Contains(header, "private") || HeaderList.Contains(header, NoStore);
        List<string> kept = isPrivate ? [] : ["private"];
        var isChanged = !isPrivate;
        foreach (var directive in new HeaderList(header))
        {
            // With a list of fields, "private" lets a shared cache store all the rest.
            var isForSharedCaches = CacheControl.Is(directive, "public")
                || CacheControl.Is(directive, "s-maxage")
                || directive.StartsWith("private=", StringComparison.OrdinalIgnoreCase);
            if (isForSharedCaches)
            {
                isChanged = true;
            }
            else
            {
                kept.Add(directive.ToString());
            }
        }

        return isChanged ? string.Join(", ", kept) : null;
    }

    /// <summary>A cache that finds a header meant for it obeys that one, and not Cache-Control. Returns null for any other header.</summary>
    private static string? Overrule(string name, StringValues value)
    {
        // RFC 9213: CDN-Cache-Control, and a vendor's own, such as Cloudflare-CDN-Cache-Control.
        if (name.EndsWith("-Cache-Control", StringComparison.OrdinalIgnoreCase))
        {
            return NoStore;
        }

        // Fastly and Varnish read the first, and Akamai the second.
        if (name.Equals("Surrogate-Control", StringComparison.OrdinalIgnoreCase) || name.Equals("Edge-Control", StringComparison.OrdinalIgnoreCase))
        {
            return NoStoreWithProcessing(value);
        }

        // nginx.
        return name.Equals("X-Accel-Expires", StringComparison.OrdinalIgnoreCase) ? "0" : null;
    }

    /// <summary>Keeps the directives that turn on edge-side includes, without which the page would be incomplete.</summary>
    private static string NoStoreWithProcessing(StringValues header)
    {
        var result = NoStore;
        foreach (var directive in new HeaderList(header))
        {
            if (CacheControl.Is(directive, "content") || CacheControl.Is(directive, "dca"))
            {
                result = $"{result}, {directive}";
            }
        }

        return result;
    }
}
