namespace Deflate.Middleware.Responses;

/// <summary>Tells which content types are worth compressing.</summary>
internal sealed class MediaTypeFilter(IEnumerable<string> included, IEnumerable<string> excluded)
{
    private const string EventStream = "text/event-stream";

    private readonly MediaTypePattern[] _included = [.. included.Select(text => MediaTypePattern.Parse(text)!)];
    private readonly MediaTypePattern[] _excluded = [.. excluded.Select(text => MediaTypePattern.Parse(text)!)];

    public static bool IsEventStream(ReadOnlySpan<char> contentType) =>
        WithoutParameters(contentType).Equals(EventStream, StringComparison.OrdinalIgnoreCase);

    public bool Allows(ReadOnlySpan<char> contentType)
    {
        var mediaType = WithoutParameters(contentType);

        // An event stream would hold an encoder for hours, and proxies tend to buffer a compressed one.
        var onlyByName = mediaType.Equals(EventStream, StringComparison.OrdinalIgnoreCase);
        return !mediaType.IsEmpty && Matches(_included, mediaType, onlyByName) && !Matches(_excluded, mediaType, onlyByName: false);
    }

    private static ReadOnlySpan<char> WithoutParameters(ReadOnlySpan<char> contentType) =>
        (contentType.IndexOf(';') is >= 0 and var semicolon ? contentType[..semicolon] : contentType).Trim();

    private static bool Matches(MediaTypePattern[] patterns, ReadOnlySpan<char> mediaType, bool onlyByName)
    {
        foreach (var pattern in patterns)
        {
            if ((pattern.IsExact || !onlyByName) && pattern.Matches(mediaType))
            {
                return true;
            }
        }

        return false;
    }
}
