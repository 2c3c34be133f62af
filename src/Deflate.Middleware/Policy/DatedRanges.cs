using Deflate.Shared;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.StaticFiles;

namespace Deflate.Middleware.Policy;

/// <summary>
/// Decides whether a download may be resumed by date. A range is cut from the plain bytes, and a date, unlike a tag, does
/// not tell whether the part that the client holds is compressed.
/// </summary>
/// <remarks>
/// That must be settled before the app runs, when the type is unknown. So the path's extension stands in for it, and videos
/// and archives still resume. A response that belies its extension and is compressed goes out without a date.
/// </remarks>
internal sealed class DatedRanges(MediaTypeFilter mediaTypes)
{
    private HashSet<string> PlainExtensions => field ??= new FileExtensionContentTypeProvider().Mappings
        .Where(mapping => !mediaTypes.Allows(mapping.Value.AsSpan()))
        .Select(mapping => mapping.Key)
        .ToHashSet(StringComparer.OrdinalIgnoreCase);

    /// <summary>Whether a request for a range names the part that it holds by a date alone.</summary>
    public static bool GoesByDate(IHeaderDictionary request)
    {
        if (request.IfRange.Count > 0)
        {
            return !request.IfRange.ToString().Contains('"', StringComparison.Ordinal);
        }

        return request.IfUnmodifiedSince.Count > 0 && request.IfMatch.Count == 0;
    }

    /// <summary>Whether a date at this path is taken to name plain bytes.</summary>
    public bool TrustsDateAt(PathString path) => PlainExtensions.GetAlternateLookup<ReadOnlySpan<char>>().Contains(Path.GetExtension(path.Value.AsSpan()));
}
