using Deflate.Middleware.Diagnostics;
using Deflate.Shared;
using Microsoft.AspNetCore.Components.Endpoints;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Primitives;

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

        if (!IsEnabled(metadata, policy))
        {
            return SkipReason.Disabled;
        }

        if (status is StatusCodes.Status204NoContent or StatusCodes.Status205ResetContent)
        {
            return SkipReason.NoContent;
        }

        // An app that sets Transfer-Encoding writes the chunk framing itself.
        if (headers.TransferEncoding.Count > 0 || NamesItsCoding(response, metadata))
        {
            return SkipReason.AlreadyEncoded;
        }

        if (CacheControl.ForbidsTransform(headers.CacheControl))
        {
            return SkipReason.NoTransform;
        }

        var type = headers.ContentType.ToString();
        if (policy.MediaTypes.Allows(type) || HidesType(status, type))
        {
            return null;
        }

        // A redirect or a refused upload has no type because it has no body, and no list of types would change that.
        var hasNoBody = type.Length == 0 && response.IsEmpty && !HttpMethods.IsHead(method);
        return hasNoBody ? SkipReason.NoContent : SkipReason.MediaType;
    }

    public static bool IsEnabled(EndpointMetadataCollection? metadata, ResponsePolicy policy) =>
        metadata?.GetMetadata<ICompressionMetadata>()?.Enabled ?? policy.Enabled;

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

    /// <summary>A 304 need not name the resource's type and a multipart 206 cannot, so those may stand for a compressible one.</summary>
    private static bool HidesType(int status, string type) => status switch
    {
        StatusCodes.Status304NotModified => type.Length == 0,
        StatusCodes.Status206PartialContent => type.StartsWith("multipart/byteranges", StringComparison.OrdinalIgnoreCase),
        _ => false,
    };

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

        if (!CodingNames.Matches(coding.ToString(), CodingNames.Identity))
        {
            return true;
        }

        var isStreamedPage = response.CodingFollowedUnbuffering && metadata?.GetMetadata<ComponentTypeMetadata>() is not null;
        return !isStreamedPage && !MediaTypeFilter.IsEventStream(response.Headers.ContentType.ToString());
    }
}
