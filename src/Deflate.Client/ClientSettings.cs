using Deflate.Client.Requests;
using Deflate.Client.Responses;
using Deflate.Shared;

namespace Deflate.Client;

/// <summary>The options, fixed, as the two parts that act on them. Any number of handlers can share one.</summary>
internal sealed class ClientSettings
{
    private readonly DeflateClientOptions _options;
    private ClientSettings? _merged;

    public ClientSettings(DeflateClientOptions options, TimeProvider time)
    {
        foreach (var pattern in options.MediaTypes.Where(pattern => MediaTypePattern.Parse(pattern) is null))
        {
            throw new ArgumentException(
                $"An entry of {nameof(options.MediaTypes)} is '{pattern}', but must be like text/html, text/* or */*+json, without parameters.", nameof(options));
        }

        _options = options.Over(new());
        var dictionary = options.Dictionary.IsEmpty ? null : new PresetDictionary(options.Dictionary.Span);
        Responses = new ResponseDecoder(dictionary, options.MaxDecodedResponseSize);
        Requests = options.CompressRequests ? new RequestCompressor(dictionary, options.Level, new MediaTypeFilter(options.MediaTypes, []), time) : null;
    }

    public ResponseDecoder Responses { get; }

    /// <summary>Null if requests are not compressed.</summary>
    public RequestCompressor? Requests { get; }

    /// <summary>These settings on top of a client's earlier ones, which are the same each time.</summary>
    public ClientSettings Over(ClientSettings earlier) => _merged ??= new(_options.Over(earlier._options), TimeProvider.System);
}
