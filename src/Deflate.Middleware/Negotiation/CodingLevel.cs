namespace Deflate.Middleware.Negotiation;

/// <summary>How a body is compressed. Together with the app's strong ETag, it names the bytes that are sent.</summary>
/// <param name="Name">The value for Content-Encoding.</param>
/// <param name="Id">The coding's <see cref="ResponseCoding.Id"/>.</param>
/// <param name="Level">Null for an added provider, which has its own level.</param>
internal sealed record CodingLevel(string Name, string Id, int? Level)
{
    /// <summary>The one coding that is sent without being on offer: only remembered bodies are kept in it.</summary>
    public const string BrotliName = "br";

    public static CodingLevel Brotli(int quality) => new(BrotliName, BrotliName, quality);
}
