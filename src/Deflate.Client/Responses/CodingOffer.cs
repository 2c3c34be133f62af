using System.Net;
using Deflate.Shared;

namespace Deflate.Client.Responses;

/// <summary>The headers that ask for a compressed response. Disposing it takes them off the request again.</summary>
/// <remarks>Left on, they would pass for the caller's own when an outer handler retries or copies the request.</remarks>
internal readonly struct CodingOffer : IDisposable
{
    public const string AcceptEncoding = "Accept-Encoding";

    // .NET 11 has this value, and on .NET 10 it is a spare bit of DecompressionMethods.All.
    private const DecompressionMethods Zstandard = (DecompressionMethods)8;

    private static readonly HttpRequestOptionsKey<bool> Mark = new("Deflate.CodingOffer");

    private readonly HttpRequestMessage? _request;
    private readonly bool _namesDictionary;

    public CodingOffer(HttpRequestMessage request, PresetDictionary? dictionary, DecompressionMethods automatic)
    {
        _request = request;
        _namesDictionary = dictionary is not null && !request.Headers.NonValidated.Contains(CodingNames.AvailableDictionaryHeader)
            && request.Headers.TryAddWithoutValidation(CodingNames.AvailableDictionaryHeader, dictionary.Hash);

        // .NET appends its own codings if they are missing, and by then an inner handler may have signed the header.
        var brotli = automatic.HasFlag(DecompressionMethods.Brotli) ? ", br" : "";
        var zstd = automatic.HasFlag(Zstandard) && Enum.IsDefined(Zstandard) ? ", zstd" : "";
        var preset = _namesDictionary ? $"{CodingNames.DeflateDict}, " : "";
        request.Headers.TryAddWithoutValidation(AcceptEncoding, $"{preset}{CodingNames.Gzip}, {CodingNames.Deflate}{brotli}{zstd}");
        request.Options.Set(Mark, true);
    }

    public static bool IsOn(HttpRequestMessage request) => request.Options.TryGetValue(Mark, out _);

    public void Dispose()
    {
        _request?.Headers.Remove(AcceptEncoding);
        _request?.Options.Remove(Mark.Key, out _);
        if (_namesDictionary)
        {
            _request!.Headers.Remove(CodingNames.AvailableDictionaryHeader);
        }
    }
}
