using System.Net;
using Deflate.Engine;
using Deflate.Shared;

namespace Deflate.Client.Responses;

/// <summary>Decides which requests ask for a compressed response, and which responses are decoded.</summary>
internal sealed class ResponseDecoder(PresetDictionary? dictionary, long? limit)
{
    private const string ContentEncoding = "Content-Encoding";

    private readonly InflaterOptions _gzip = new() { Format = DeflateFormat.Gzip, MaxOutputLength = limit };

    // Servers send zlib or raw data under the name deflate, so the engine detects which.
    private readonly InflaterOptions _deflate = new() { MaxOutputLength = limit };

    private readonly InflaterOptions? _deflateDict =
        dictionary is null ? null : new() { Format = DeflateFormat.Zlib, Dictionary = dictionary.Bytes, MaxOutputLength = limit };

    /// <summary>A range or a HEAD is about the plain bytes, and a browser's fetch negotiates and decodes by itself.</summary>
    public CodingOffer Offer(HttpRequestMessage request, HttpMessageHandler? next)
    {
        var headers = request.Headers.NonValidated;
        var isLeftAlone = headers.Contains(CodingOffer.AcceptEncoding) || headers.Contains("Range")
            || request.Method == HttpMethod.Head || request.Method == HttpMethod.Connect || OperatingSystem.IsBrowser();
        return isLeftAlone ? default : new CodingOffer(request, dictionary, Automatic(next));
    }

    /// <summary>Decodes the response if we asked for its coding, and holds it to the limit whoever decodes it.</summary>
    public async Task DecodeAsync(HttpRequestMessage request, HttpResponseMessage response, HttpMessageHandler? next, CancellationToken cancellationToken)
    {
        var (content, status) = (response.Content, response.StatusCode);
        var hasBody = status is >= HttpStatusCode.OK and not (HttpStatusCode.NoContent or HttpStatusCode.NotModified) && request.Method != HttpMethod.Connect;
        var (layers, codingsLeft) = CodingOffer.IsOn(request) && status != HttpStatusCode.PartialContent ? FindLayers(content) : ([], []);

        // AutomaticDecompression gets to a response first and has no limit. Its only trace is a missing length.
        var needsLimit = limit is not null && Automatic(next) != DecompressionMethods.None && content.Headers.ContentLength is null;
        if (!hasBody || (layers.Count == 0 && !needsLimit))
        {
            return;
        }

        // Content has one stream for all. If an inner handler has read or closed it, the bytes are still in the content's buffer.
        var stream = await content.ReadAsStreamAsync(cancellationToken).ConfigureAwait(false);
        if (stream is { CanRead: false } or { CanSeek: true, Position: > 0 })
        {
            stream = new MemoryStream(await content.ReadAsByteArrayAsync(cancellationToken).ConfigureAwait(false));
        }

        response.Content = new StreamContent(new DecodedStream(content, stream, layers, limit ?? long.MaxValue));
        string[] outdated = layers.Count > 0 ? ["Content-Length", ContentEncoding] : [];
        foreach (var (name, values) in content.Headers.NonValidated.Where(header => !outdated.Contains(header.Key)))
        {
            response.Content.Headers.TryAddWithoutValidation(name, values);
        }

        foreach (var name in codingsLeft)
        {
            response.Content.Headers.TryAddWithoutValidation(ContentEncoding, name);
        }
    }

    private static DecompressionMethods Automatic(HttpMessageHandler? handler) => handler switch
    {
        DelegatingHandler outer => Automatic(outer.InnerHandler),
        SocketsHttpHandler sockets => sockets.AutomaticDecompression,
        HttpClientHandler { SupportsAutomaticDecompression: true } client => client.AutomaticDecompression,
        _ => DecompressionMethods.None,
    };

    /// <summary>How to undo the codings from the last one back to one that is not ours, and the names that are then left.</summary>
    /// <remarks>Those are often no codings at all, such as <c>aws-chunked</c> or <c>UTF-8</c>. .NET leaves them in the header too.</remarks>
    private (List<InflaterOptions> Layers, List<string> Left) FindLayers(HttpContent content)
    {
        List<InflaterOptions> layers = [];
        List<string> names = [];
        var leftCount = 0;
        var header = content.Headers.NonValidated.TryGetValues(ContentEncoding, out var values) ? values.ToString() : null;
        foreach (var name in new HeaderList(header))
        {
            names.Add(name.ToString());
            if (OptionsFor(name) is { } options)
            {
                layers.Insert(0, options);
            }
            else if (!CodingNames.Matches(name, CodingNames.Identity))
            {
                layers.Clear();
                leftCount = names.Count;
            }
        }

        return layers.Count is 0 or > StackedCodings.MaxCount ? ([], []) : (layers, names[..leftCount]);
    }

    private InflaterOptions? OptionsFor(ReadOnlySpan<char> name) => name switch
    {
        _ when CodingNames.Matches(name, CodingNames.Gzip) => _gzip,
        _ when CodingNames.Matches(name, CodingNames.Deflate) => _deflate,
        _ when CodingNames.Matches(name, CodingNames.DeflateDict) => _deflateDict,
        _ => null,
    };
}
