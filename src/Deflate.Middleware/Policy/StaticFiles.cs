using System.Globalization;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.StaticAssets;
using Microsoft.Net.Http.Headers;

namespace Deflate.Middleware.Policy;

/// <summary>Recognizes the responses of <c>MapStaticAssets</c> and <c>UseStaticFiles</c>.</summary>
internal static class StaticFiles
{
    // A 304 declares no length to check its tag against. A tag of another kind is most unlikely to yield one this small.
    private const long MaxInferredLength = uint.MaxValue;

    public static bool Serve(in AppResponse response, EndpointMetadataCollection? metadata)
    {
        // A sign-in page that middleware writes in an asset's place has the asset's endpoint, but not its tag.
        if (response.Headers.ETag.Count == 0)
        {
            return false;
        }

        return metadata?.GetMetadata<StaticAssetDescriptor>() is not null || LengthInTag(response) is not null;
    }

    /// <summary>The file's length, which a 304 or a HEAD may leave out. Null if the response is of no file.</summary>
    public static long? LengthOf(in AppResponse response, EndpointMetadataCollection? metadata)
    {
        if (metadata?.GetMetadata<StaticAssetDescriptor>() is not { } asset)
        {
            return LengthInTag(response);
        }

        var header = asset.ResponseHeaders.FirstOrDefault(header => header.Name == HeaderNames.ContentLength);
        return HeaderUtilities.TryParseNonNegativeInt64(header?.Value, out var length) ? length : null;
    }

    /// <remarks>
    /// <c>UseStaticFiles</c> has no endpoint to know it by, but its ETag is the file's time XOR its length, in hex. If that
    /// ever changes, its files are treated as other responses are.
    /// </remarks>
    private static long? LengthInTag(in AppResponse response)
    {
        var headers = response.Headers;
        if (EntityTags.StrongTagOf(headers) is not { } tag
            || !long.TryParse(tag.AsSpan(1..^1), NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out var number))
        {
            return null;
        }

        // File times count from 1601, and ToFileTime throws for an earlier date.
        if (!HeaderUtilities.TryParseDate(headers.LastModified.ToString(), out var modified) || modified.Year <= 1601)
        {
            return null;
        }

        var length = number ^ modified.ToFileTime();
        var fits = response.IsNotModified ? length is >= 0 and <= MaxInferredLength : length == headers.ContentLength;
        return fits ? length : null;
    }
}
