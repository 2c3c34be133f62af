using Deflate.Shared;
using Microsoft.Extensions.Primitives;

namespace Deflate.Middleware.Negotiation;

/// <summary>What a client says that it can decode. The default value can decode anything.</summary>
/// <param name="AcceptEncodingHeader">The request's Accept-Encoding.</param>
/// <param name="Dictionary">The coding for the dictionary that it names, if we have it and it lists deflate-dict.</param>
internal readonly record struct ClientOffer(StringValues AcceptEncodingHeader, ResponseCoding? Dictionary)
{
    /// <summary>Whether the client could use a response in the coding with this <see cref="ResponseCoding.Id"/>.</summary>
    public bool Allows(string id) => id.StartsWith(CodingNames.DeflateDict, StringComparison.Ordinal)
        ? AcceptEncodingHeader.Count == 0 || (id == Dictionary?.Id && AcceptEncoding.Allows(AcceptEncodingHeader, CodingNames.DeflateDict))
        : AcceptEncoding.Allows(AcceptEncodingHeader, id);

    /// <summary>Whether the client names Brotli, and weights it at least as high as <paramref name="negotiated"/>.</summary>
    public bool TakesBrotliFor(ResponseCoding negotiated) =>
        AcceptEncoding.Select(AcceptEncodingHeader, [CodingLevel.BrotliName, negotiated.Name], preferred: 1) == 0;
}
