using Deflate.Middleware.Diagnostics;
using Deflate.Middleware.Dictionaries;
using Deflate.Middleware.Load;
using Deflate.Middleware.Negotiation;
using Deflate.Shared;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Options;
using Microsoft.Net.Http.Headers;

namespace Deflate.Middleware.Policy;

/// <summary>The options that say what is compressed and how, fixed at start-up in the form that is quickest to consult.</summary>
internal sealed class ResponsePolicy
{
    // Below this, zlib's ten bytes of header and trailer and the longer Content-Encoding eat what a dictionary saves.
    private const int DictionaryMinimumSize = 48;

    private readonly int _minimumSize;

    public ResponsePolicy(IOptions<DeflateCompressionOptions> accessor, DictionarySet dictionaries, ILevelSource load, Telemetry telemetry, IServiceProvider services)
    {
        var options = accessor.Value;
        _minimumSize = Math.Max(options.MinimumSize, 1);
        Negotiator = new Negotiator(options.GetProviders(services), options.PreferredCodings, dictionaries);
        MediaTypes = new MediaTypeFilter(options.MediaTypes, options.ExcludedMediaTypes);
        HarmlessCookies = new HarmlessCookies(options.HarmlessCookies);
        PublicPaths = new PublicPaths(options.PublicPaths);
        DatedRanges = new DatedRanges(MediaTypes);
        EntityTags = new EntityTags(Negotiator.Names, options.ETagPolicy);
        MayChangeCoding = options.PreferredCodings.Count == 0 && options.ETagPolicy != ETagPolicy.Keep;
        VariesBy = Negotiator.HasDictionaries ? [HeaderNames.AcceptEncoding, CodingNames.AvailableDictionaryHeader] : [HeaderNames.AcceptEncoding];
        Vary = string.Join(", ", VariesBy);
        Enabled = options.CompressResponses;
        FixedLevel = options.FixedLevel;
        BreachPolicy = options.BreachPolicy;
        ShouldCompress = options.ShouldCompress;
        Load = load;
        Telemetry = telemetry;
        telemetry.ObserveLevel(() => FixedLevel ?? load.Level);
    }

    public bool Enabled { get; }

    public int? FixedLevel { get; }

    public BreachPolicy BreachPolicy { get; }

    public HarmlessCookies HarmlessCookies { get; }

    public PublicPaths PublicPaths { get; }

    public Func<HttpContext, bool>? ShouldCompress { get; }

    public Negotiator Negotiator { get; }

    public MediaTypeFilter MediaTypes { get; }

    public EntityTags EntityTags { get; }

    public SentPlain SentPlain { get; } = new();

    public DatedRanges DatedRanges { get; }

    /// <summary>An app that orders the codings itself gets no other, and a kept ETag could not tell Brotli from gzip.</summary>
    public bool MayChangeCoding { get; }

    /// <summary>The request headers that choose a coding.</summary>
    public string[] VariesBy { get; }

    /// <summary>The same on one line.</summary>
    public string Vary { get; }

    public ILevelSource Load { get; }

    public Telemetry Telemetry { get; }

    public int MinimumSizeFor(ResponseCoding? coding) => coding is { UsesDictionary: true } ? Math.Min(_minimumSize, DictionaryMinimumSize) : _minimumSize;
}
