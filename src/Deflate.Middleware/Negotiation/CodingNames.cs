using System.Buffers;

namespace Deflate.Middleware.Negotiation;

/// <summary>The names of content codings (RFC 9110 §8.4.1).</summary>
internal static class CodingNames
{
    public const string Gzip = "gzip";
    public const string GzipAlias = "x-gzip";
    public const string Deflate = "deflate";
    public const string Identity = "identity";

    /// <summary>The characters of an HTTP token, less the asterisk, which is a wildcard wherever we meet it.</summary>
    private static readonly SearchValues<char> TokenCharacters =
        SearchValues.Create("!#$%&'+-.^_`|~0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz");

    public static bool IsToken(ReadOnlySpan<char> text) => !text.IsEmpty && !text.ContainsAnyExcept(TokenCharacters);

    public static bool IsValid(string? name) => IsToken(name) && !Matches(name, Identity);

    /// <summary>Whether a name from a header means <paramref name="coding"/>.</summary>
    public static bool Matches(ReadOnlySpan<char> name, string coding) =>
        name.Equals(coding, StringComparison.OrdinalIgnoreCase)
        || (coding == Gzip && name.Equals(GzipAlias, StringComparison.OrdinalIgnoreCase));
}
