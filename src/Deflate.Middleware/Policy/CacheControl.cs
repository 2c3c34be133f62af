using Deflate.Shared;
using Microsoft.Extensions.Primitives;

namespace Deflate.Middleware.Policy;

/// <summary>Reads a response's Cache-Control (RFC 9111 §5.2.2).</summary>
internal static class CacheControl
{
    public static bool ForbidsTransform(StringValues header)
    {
        const string NoTransform = "no-transform";

        // Every response is asked, and searching the line is quicker than taking it apart.
        if (header.Count == 0 || (header is [{ } line] && !line.Contains(NoTransform, StringComparison.OrdinalIgnoreCase)))
        {
            return false;
        }

        return HeaderList.Contains(header, NoTransform);
    }

    /// <summary>Of directives that contradict each other, the more careful one holds.</summary>
    public static CacheScope ScopeOf(StringValues header)
    {
        var scope = CacheScope.Unstated;
        foreach (var directive in new HeaderList(header))
        {
            if (Is(directive, "private") || Is(directive, "no-store"))
            {
                return CacheScope.Private;
            }

            if (InvitesSharedCaches(directive))
            {
                scope = CacheScope.Public;
            }
        }

        return scope;
    }

    /// <summary>Whether a directive has this name, with or without an argument.</summary>
    public static bool Is(ReadOnlySpan<char> directive, string name) =>
        directive.StartsWith(name, StringComparison.OrdinalIgnoreCase) && directive[name.Length..] is [] or ['=' or ' ' or ';', ..];

    private static bool InvitesSharedCaches(ReadOnlySpan<char> directive)
    {
        // Apps say s-maxage=0 to keep a user's own page out of a CDN.
        var hasSharedLifetime = directive.StartsWith("s-maxage=", StringComparison.OrdinalIgnoreCase) && directive.ContainsAnyInRange('1', '9');
        return hasSharedLifetime || directive.Equals("public", StringComparison.OrdinalIgnoreCase);
    }
}
