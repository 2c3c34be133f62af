using Deflate.Middleware.Diagnostics;
using Deflate.Middleware.Dictionaries;
using Deflate.Shared;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Http.Metadata;
using Microsoft.AspNetCore.RequestDecompression;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;
using Microsoft.Extensions.Primitives;

namespace Deflate.Middleware.Requests;

/// <summary>What all requests share: the options, and the codings that can be decoded.</summary>
internal sealed class RequestSettings
{
    private readonly Dictionary<string, RequestCoding> _codings = new(StringComparer.OrdinalIgnoreCase)
    {
        [CodingNames.Gzip] = RequestCoding.Gzip,
        [CodingNames.GzipAlias] = RequestCoding.Gzip,
        [CodingNames.Deflate] = RequestCoding.Deflate,
    };

    private readonly bool _enabled;
    private readonly RequestLimits _defaultLimits;

    public RequestSettings(
        IOptions<DeflateCompressionOptions> accessor,
        IOptions<RequestDecompressionOptions> stock,
        DictionarySet dictionaries,
        Telemetry telemetry,
        IServiceProvider services)
    {
        var options = accessor.Value;
        _enabled = options.DecodeRequests;
        PassUnknownCodings = options.PassUnknownCodings;
        Telemetry = telemetry;
        _defaultLimits = new RequestLimits(options.MaxDecodedRequestSize, options.MaxRequestRatio);

        // The stock options list Brotli from the start, but an app has asked for it only if it added the stock services.
        var usesStock = services.GetService<IServiceProviderIsService>()?.IsService(typeof(IRequestDecompressionProvider)) ?? false;
        foreach (var (name, provider) in stock.Value.DecompressionProviders)
        {
            var isOurs = provider.GetType().Assembly == typeof(RequestSettings).Assembly;
            if (!isOurs && (usesStock || !RequestCoding.IsStock(provider)))
            {
                _codings[name] = new RequestCoding(name.ToLowerInvariant(), provider);
            }
        }

        AcceptEncoding = string.Join(", ", _codings.Values.Select(coding => coding.Name).Distinct());
        if (!dictionaries.IsEmpty && _codings.TryAdd(CodingNames.DeflateDict, RequestCoding.DeflateDict(dictionaries.All, AcceptEncoding)))
        {
            AcceptEncoding += $", {CodingNames.DeflateDict}";
        }
    }

    public bool PassUnknownCodings { get; }

    public Telemetry Telemetry { get; }

    /// <summary>The codings that can be decoded, as a 415 lists them.</summary>
    public string AcceptEncoding { get; }

    /// <summary>The codings of a Content-Encoding in the order they were applied, less those that mean none; null if one is unknown.</summary>
    public List<RequestCoding>? Parse(StringValues contentEncoding)
    {
        List<RequestCoding> codings = [];
        var known = _codings.GetAlternateLookup<ReadOnlySpan<char>>();
        foreach (var name in new HeaderList(contentEncoding))
        {
            if (known.TryGetValue(name, out var coding))
            {
                codings.Add(coding);
            }
            else if (!MeansNoCoding(name))
            {
                return null;
            }
        }

        return codings;
    }

    /// <summary>Whether the options, and the endpoint if it is known yet, want this request decoded.</summary>
    public bool Decodes(HttpContext context) => _enabled && context.GetEndpoint()?.Metadata.GetMetadata<DisableRequestDecodingAttribute>() is null;

    public RequestLimits LimitsFor(HttpContext context)
    {
        var metadata = context.GetEndpoint()?.Metadata;
        var size = metadata?.GetMetadata<DecodedRequestSizeLimitAttribute>()?.Bytes
            ?? (metadata?.GetMetadata<IRequestSizeLimitMetadata>() is { } endpoint
                ? endpoint.MaxRequestBodySize
                : context.Features.Get<IHttpMaxRequestBodySizeFeature>()?.MaxRequestBodySize);
        return _defaultLimits with { Size = size ?? _defaultLimits.Size };
    }

    // An app that takes unknown codings untouched may have a use for a charset's name too.
    private bool MeansNoCoding(ReadOnlySpan<char> name) =>
        CodingNames.Matches(name, CodingNames.Identity) || (!PassUnknownCodings && CharsetNames.Contains(name));
}
