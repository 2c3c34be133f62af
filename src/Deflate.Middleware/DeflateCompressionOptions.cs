using System.Diagnostics.CodeAnalysis;
using Deflate.Shared;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.ResponseCompression;
using Microsoft.Extensions.DependencyInjection;

namespace Deflate.Middleware;

/// <summary>How responses are compressed and requests decoded. The values are read and checked once, at start-up.</summary>
public sealed class DeflateCompressionOptions
{
    /// <summary>What <see cref="Level"/> reads as until it is set, and the level of our providers in the stock middleware.</summary>
    internal const int DefaultLevel = 1;

    private readonly List<Func<IServiceProvider, ICompressionProvider>> _providers = [];
    private bool _defaultLevelWasRead;

    // Null until they are asked for, so that the start-up need not build and check the defaults.
    private List<string>? _mediaTypes;
    private List<string>? _harmlessCookies;

    /// <summary>Whether responses are compressed where the endpoint does not say. The default is true.</summary>
    public bool CompressResponses { get; set; } = true;

    /// <summary>
    /// The level for gzip and deflate, from 0 to 12. Until it is set it reads as 1, and the middleware follows the load:
    /// 6 while there is CPU to spare, and a fast level when there is not. A body that is often repeated gets 12, or Brotli.
    /// </summary>
    /// <remarks>
    /// Reading the default and then writing 1 leaves it unset, since that is how configuration binders treat a missing key.
    /// So to fix the level at 1, set it without reading it first.
    /// </remarks>
    public int Level
    {
        get
        {
            _defaultLevelWasRead = FixedLevel is null;
            return FixedLevel ?? DefaultLevel;
        }

        set
        {
            // The framework's binder writes back what it has just read, for every property that the configuration leaves out.
            FixedLevel = _defaultLevelWasRead && value == DefaultLevel ? null : value;
            _defaultLevelWasRead = false;
        }
    }

    /// <summary>
    /// The most memory to hold for responses that repeat, so that they are compressed only once. The default is 32 MiB,
    /// and 0 turns it off.
    /// </summary>
    public long MaxRememberedBytes { get; set; } = 32 << 20;

    /// <summary>
    /// Is asked about each response that would otherwise be compressed, once its headers are final. False sends it as it is.
    /// </summary>
    public Func<HttpContext, bool>? ShouldCompress { get; set; }

    /// <summary>What becomes of a strong ETag on a compressed response. By default it gets a suffix.</summary>
    public ETagPolicy ETagPolicy { get; set; }

    /// <summary>Bodies of fewer bytes than this are sent as they are. The default is 1,024.</summary>
    public int MinimumSize { get; set; } = 1024;

    /// <summary>
    /// Bodies of up to this many bytes are sent in one piece with a Content-Length, and longer ones as a stream. The
    /// default is 128 KiB. <see cref="MinimumSize"/> applies instead if it is larger.
    /// </summary>
    public int BufferSize { get; set; } = 128 * 1024;

    /// <summary>
    /// How long a flush may wait for more data, or for the end of the response. The default is 10 ms. A response's
    /// first flush may wait five times as long. Zero passes every flush on at once, as <c>DisableBuffering</c> does for one response.
    /// </summary>
    public TimeSpan FlushDelay { get; set; } = TimeSpan.FromMilliseconds(10);

    /// <summary>
    /// The media types to compress, as <c>type/subtype</c>, <c>type/*</c>, <c>*/*+suffix</c> or <c>*/*</c>. No wildcard
    /// matches <c>text/event-stream</c> or the types of gRPC, gRPC-Web and Connect streams: add one by name to compress it.
    /// </summary>
    public IList<string> MediaTypes => _mediaTypes ??= [.. MediaTypeFilter.Defaults];

    /// <summary>Media types never to compress, in the same forms as <see cref="MediaTypes"/>.</summary>
    public IList<string> ExcludedMediaTypes { get; } = [];

    /// <summary>
    /// The codings to pick, best first, among those that the client weights equally. Empty by default, which picks the
    /// one that the client lists first.
    /// </summary>
    public IList<string> PreferredCodings { get; } = [];

    /// <summary>
    /// Files that hold dictionaries for the <c>deflate-dict</c> coding, relative to the content root. List the old and
    /// the new one while clients move from one to the other.
    /// </summary>
    public IList<string> DictionaryFiles { get; } = [];

    /// <summary>Dictionaries as bytes, beside those in <see cref="DictionaryFiles"/>. They are copied at start-up.</summary>
    public IList<byte[]> Dictionaries { get; } = [];

    /// <summary>Which responses stay uncompressed so that their size cannot give away a secret.</summary>
    public BreachPolicy BreachPolicy { get; set; }

    /// <summary>
    /// Cookies that sign nobody in, as exact names or as a prefix that ends in <c>*</c>. Case matters. They do not count as
    /// credentials, for the <see cref="BreachPolicy"/> or for the memory of repeated responses. The defaults are the common
    /// analytics, consent, culture and load-balancer cookies.
    /// </summary>
    public IList<string> HarmlessCookies => _harmlessCookies ??= [.. Policy.HarmlessCookies.Defaults];

    /// <summary>
    /// Paths whose responses are marked as by <see cref="PublicResponsesAttribute"/>, such as <c>/assets</c>. Each is a prefix
    /// of whole segments, in any letter case, and includes the path base. <c>/</c> marks the whole site.
    /// </summary>
    public IList<string> PublicPaths { get; } = [];

    /// <summary>Whether request bodies with a Content-Encoding are decoded. The default is true.</summary>
    public bool DecodeRequests { get; set; } = true;

    /// <summary>
    /// The most bytes that a request may decode to where the endpoint's request size limit is disabled. Elsewhere that
    /// limit applies. The default is 1 GiB.
    /// </summary>
    public long MaxDecodedRequestSize { get; set; } = 1L << 30;

    /// <summary>
    /// The most decoded bytes for each byte of a request received so far, checked from 64 KiB of output on. The
    /// default, null, is no limit.
    /// </summary>
    public double? MaxRequestRatio { get; set; }

    /// <summary>Whether a request in an unknown coding reaches the app untouched. By default it gets 415.</summary>
    public bool PassUnknownCodings { get; set; }

    /// <summary>The level, if the app has set one.</summary>
    internal int? FixedLevel { get; set; }

    /// <summary><see cref="MediaTypes"/>, or none if the app cannot have changed them.</summary>
    internal IList<string> MediaTypesToCheck => _mediaTypes ?? [];

    /// <summary><see cref="HarmlessCookies"/>, or none if the app cannot have changed them.</summary>
    internal IList<string> HarmlessCookiesToCheck => _harmlessCookies ?? [];

    /// <summary>Adds a coding for responses. A provider named gzip or deflate replaces the built-in one.</summary>
    /// <param name="provider">The provider, which all responses share.</param>
    public void AddProvider(ICompressionProvider provider)
    {
        ArgumentNullException.ThrowIfNull(provider);
        _providers.Add(_ => provider);
    }

    /// <summary>Adds a coding for responses, whose provider is built from the app's services at start-up.</summary>
    /// <typeparam name="TProvider">The provider, such as <see cref="BrotliCompressionProvider"/>.</typeparam>
    public void AddProvider<[DynamicallyAccessedMembers(DynamicallyAccessedMemberTypes.PublicConstructors)] TProvider>()
        where TProvider : ICompressionProvider
    {
        // Validation and the middleware both ask for it.
        ICompressionProvider? provider = null;
        _providers.Add(services => provider ??= ActivatorUtilities.CreateInstance<TProvider>(services));
    }

    internal IEnumerable<ICompressionProvider> GetProviders(IServiceProvider services) => _providers.Select(get => get(services));
}
