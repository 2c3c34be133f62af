using System.Globalization;
using Deflate.Middleware.Diagnostics;
using Deflate.Shared;
using Microsoft.AspNetCore.Components.Endpoints;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.StaticAssets;
using Microsoft.Extensions.Primitives;
using Microsoft.Net.Http.Headers;

namespace Deflate.Middleware.Policy;

/// <summary>The rules that hold for a resource, whichever client asks for it.</summary>
internal static class ResourceRules
{
    /// <summary>Returns why no client would get this resource compressed, or null.</summary>
    public static SkipReason? Check(in AppResponse response, string method, EndpointMetadataCollection? metadata, ResponsePolicy policy)
    {
        var (status, headers) = (response.Status, response.Headers);
        if (status < StatusCodes.Status200OK || response.IsOutOfReach || HttpMethods.IsConnect(method))
        {
            return SkipReason.Upgrade;
        }

        if (!(metadata?.GetMetadata<ICompressionMetadata>()?.Enabled ?? policy.Enabled))
        {
            return SkipReason.Disabled;
        }

        if (status is StatusCodes.Status204NoContent or StatusCodes.Status205ResetContent)
        {
            return SkipReason.NoContent;
        }

        // An app that sets Transfer-Encoding writes the chunk framing itself.
        if (NamesItsCoding(response, metadata) || headers.TransferEncoding.Count > 0)
        {
            return SkipReason.AlreadyEncoded;
        }

        if (HeaderList.Contains(headers.CacheControl, "no-transform"))
        {
            return SkipReason.NoTransform;
        }

        // A 304 need not name the resource's type and a multipart 206 cannot, so those may stand for a compressible one.
        var type = headers.ContentType.ToString();
        var typeIsHidden = status == StatusCodes.Status304NotModified
            ? type.Length == 0
            : status == StatusCodes.Status206PartialContent && type.StartsWith("multipart/byteranges", StringComparison.OrdinalIgnoreCase);
        return typeIsHidden || policy.MediaTypes.Allows(type) ? null : SkipReason.MediaType;
    }

    /// <summary>Whether a response is the kind that a shared cache could hold, and so may be remembered.</summary>
    public static bool IsShareable(in AppResponse response)
    {
        foreach (var directive in new HeaderList(response.Headers.CacheControl))
        {
            // "private" may go on with a list of fields.
            if (directive.StartsWith("private", StringComparison.OrdinalIgnoreCase) || directive.StartsWith("no-store", StringComparison.OrdinalIgnoreCase))
            {
                return false;
            }
        }

        return response.Status is StatusCodes.Status200OK or StatusCodes.Status304NotModified && response.Headers.SetCookie.Count == 0;
    }

    /// <summary>Whether a response is the same for everyone, whatever credentials they send.</summary>
    public static bool IsPublic(IHeaderDictionary response, EndpointMetadataCollection? metadata) =>
        HeaderList.Contains(response.CacheControl, "public") || metadata?.GetMetadata<StaticAssetDescriptor>() is not null || IsStaticFile(response);

    /// <summary>The level of the setting nearest to the endpoint that names one.</summary>
    public static int? LevelOf(EndpointMetadataCollection? metadata)
    {
        var attributes = metadata?.GetOrderedMetadata<DeflateCompressionAttribute>() ?? [];
        for (var i = attributes.Count - 1; i >= 0; i--)
        {
            if (attributes[i].Level is { } level)
            {
                return level;
            }
        }

        return null;
    }

    /// <summary>
    /// <c>UseStaticFiles</c> has no endpoint to know it by, but its ETag is the file's time XOR its length, in hex. If that
    /// ever changes, static files are remembered for each user, as other responses are.
    /// </summary>
    private static bool IsStaticFile(IHeaderDictionary response)
    {
        if (EntityTags.StrongTagOf(response) is not { } tag || !long.TryParse(tag.AsSpan(1..^1), NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out var number))
        {
            return false;
        }

        // File times count from 1601, and ToFileTime throws for an earlier date.
        var hasFileTime = HeaderUtilities.TryParseDate(response.LastModified.ToString(), out var modified) && modified.Year > 1601;
        return hasFileTime && number == (modified.ToFileTime() ^ response.ContentLength);
    }

    /// <summary>
    /// An app says <c>identity</c> to keep compression away. The framework says it for every event stream and streamed
    /// Blazor page, for fear of a compressor that buffers, so there the list of types decides.
    /// </summary>
    private static bool NamesItsCoding(in AppResponse response, EndpointMetadataCollection? metadata)
    {
        var coding = response.Headers.ContentEncoding;
        if (StringValues.IsNullOrEmpty(coding))
        {
            return false;
        }

        var isStreamedPage = response.CodingFollowedUnbuffering && metadata?.GetMetadata<ComponentTypeMetadata>() is not null;
        return !CodingNames.Matches(coding.ToString(), CodingNames.Identity)
            || !(isStreamedPage || MediaTypeFilter.IsEventStream(response.Headers.ContentType.ToString()));
    }
}
