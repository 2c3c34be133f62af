using Deflate.Shared;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Primitives;

namespace Deflate.Middleware.Policy;

/// <summary>What is known of whether a response is the same for everyone. The default value takes it for a secret.</summary>
internal readonly struct Publicity
{
    public Publicity(HttpRequest request, in AppResponse response, EndpointMetadataCollection? metadata, PublicPaths paths)
    {
        // An error page is not what the app vouched for. It often has the user's name beside the URL that was asked for.
        if (response.Status is (>= 200 and < 300) or StatusCodes.Status304NotModified)
        {
            IsMarked = metadata?.GetMetadata<PublicResponsesAttribute>() is not null || paths.Contains(request);
            IsStaticFile = StaticFiles.Serve(response, metadata);
        }

        var headers = response.Headers;
        var scope = CacheControl.ScopeOf(headers.CacheControl);
        var looksPublic = IsStaticFile || (scope == CacheScope.Public && !response.HasPendingCallbacks);
        IsPublic = IsMarked || (looksPublic && !NamesCredentials(headers.Vary));
        MayBeKept = IsMarked || (scope != CacheScope.Private && headers.SetCookie.Count == 0);
    }

    /// <summary>Whether the app vouches for it, with <see cref="PublicResponsesAttribute"/> or a public path.</summary>
    public bool IsMarked { get; }

    public bool IsStaticFile { get; }

    /// <summary>Whether it holds no secret, so that the cross-site rule passes it and all users share its memory.</summary>
    public bool IsPublic { get; }

    /// <summary>Whether its body may stay in memory after the request.</summary>
    public bool MayBeKept { get; }

    private static bool NamesCredentials(StringValues vary)
    {
        foreach (var name in new HeaderList(vary))
        {
            if (name is "*" || Audience.IsCredentialHeader(name))
            {
                return true;
            }
        }

        return false;
    }
}
