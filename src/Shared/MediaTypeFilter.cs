namespace Deflate.Shared;

/// <summary>Tells which content types are worth compressing.</summary>
internal sealed class MediaTypeFilter(IEnumerable<string> included, IEnumerable<string> excluded)
{
    private const string EventStream = "text/event-stream";
    private const string Grpc = "application/grpc";

    // An app has a few dozen types. A longer header has a boundary or the like in it, and will not come again.
    private const int Slots = 128;
    private const int MaxNotedLength = 80;

    // Headers that were judged before. A slot is one reference, so threads need no lock, and a collision costs only time.
    private readonly string?[] _allowed = new string?[Slots];
    private readonly string?[] _refused = new string?[Slots];

    private readonly MediaTypePattern[] _included = [.. included.Select(text => MediaTypePattern.Parse(text)!)];
    private readonly MediaTypePattern[] _excluded = [.. excluded.Select(text => MediaTypePattern.Parse(text)!)];

    /// <summary>The types that are compressed unless the options say otherwise, the commonest first.</summary>
    public static IReadOnlyList<string> Defaults { get; } =
    [
        "application/json",
        "text/*",
        "*/*+json",
        "*/*+xml",
        "application/xml",
        "application/javascript",
        "application/x-javascript",
        "application/ecmascript",
        "application/x-ndjson",
        "application/ndjson",
        "application/jsonl",
        "application/json-seq",
        "*/*+json-seq",
        "application/yaml",
        "application/x-yaml",
        "*/*+yaml",
        "application/openmetrics-text",
        "application/wasm",
        "font/ttf",
        "font/otf",
        "application/x-font-ttf",
    ];

    public static bool IsEventStream(ReadOnlySpan<char> contentType) =>
        WithoutParameters(contentType).Equals(EventStream, StringComparison.OrdinalIgnoreCase);

    /// <summary>Answers in a few nanoseconds for a header that it has seen before.</summary>
    public bool Allows(string? contentType)
    {
        if (contentType is not { Length: > 0 and <= MaxNotedLength })
        {
            return Allows(contentType.AsSpan());
        }

        var slot = SlotOf(contentType);
        if (_allowed[slot] == contentType)
        {
            return true;
        }

        if (_refused[slot] == contentType)
        {
            return false;
        }

        var isAllowed = Allows(contentType.AsSpan());
        var notes = isAllowed ? _allowed : _refused;
        notes[slot] = contentType;
        return isAllowed;
    }

    public bool Allows(ReadOnlySpan<char> contentType)
    {
        var mediaType = WithoutParameters(contentType);

        // Proxies tend to buffer a compressed event stream.
        var onlyByName = mediaType.Equals(EventStream, StringComparison.OrdinalIgnoreCase) || IsFramedRpc(mediaType);
        return !mediaType.IsEmpty && Matches(_included, mediaType, onlyByName) && !Matches(_excluded, mediaType, onlyByName: false);
    }

    /// <summary>The length and three characters tell the common types apart, for less than a hash of the whole.</summary>
    private static int SlotOf(string text) => ((text.Length * 29) + (text[^1] * 7) + (text[text.Length / 2] * 3) + text[text.Length * 3 / 4]) % Slots;

    /// <summary>gRPC, gRPC-Web and Connect streams compress each message inside its frame, and their peers expect to see the frames.</summary>
    private static bool IsFramedRpc(ReadOnlySpan<char> mediaType) =>
        (mediaType.StartsWith(Grpc, StringComparison.OrdinalIgnoreCase) && mediaType[Grpc.Length..] is [] or ['+' or '-', ..])
        || mediaType.StartsWith("application/connect+", StringComparison.OrdinalIgnoreCase);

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
