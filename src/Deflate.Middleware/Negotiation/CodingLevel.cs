namespace Deflate.Middleware.Negotiation;

/// <summary>How a body is compressed. Together with the app's strong ETag, it names the bytes that are sent.</summary>
/// <param name="Name">The value for Content-Encoding.</param>
/// <param name="Id">The coding's <see cref="ResponseCoding.Id"/>.</param>
/// <param name="Level">Null for an added provider, which has its own level.</param>
internal sealed record CodingLevel(string Name, string Id, int? Level)
{
    /// <summary>The one coding that is sent without being on offer: only remembered bodies and built files come in it.</summary>
    public const string BrotliName = "br";

    /// <summary>In an ETag, stands in place of the level for a file that a build has compressed. That file's length follows, in hex.</summary>
    public const string BuiltMark = "-built";

    /// <summary>The length of the built file that is sent, or 0.</summary>
    public long BuiltLength { get; private init; }

    public static CodingLevel Brotli(int quality) => new(BrotliName, BrotliName, quality);

    public static CodingLevel Built(string name, long length) => new(name, name, Level: null) { BuiltLength = length };
}
