using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using Deflate.Engine;

namespace Deflate.Api.Downloads;

/// <summary>Names a result after its upload: a.txt becomes a.txt.gz, and back.</summary>
internal static partial class DownloadName
{
    private const string Fallback = "data";

    // Leaves room for an extension within the 255 bytes that file systems allow.
    private const int MaxBytes = 240;

    private static readonly (string Compressed, string Decoded)[] Extensions =
        [(".gz", ""), (".gzip", ""), (".zz", ""), (".zlib", ""), (".deflate", ""), (".tgz", ".tar"), (".svgz", ".svg")];

    public static string Compressed(string? uploadName, DeflateFormat format) => (Clean(uploadName) ?? Fallback) + format switch
    {
        DeflateFormat.Gzip => ".gz",
        DeflateFormat.Zlib => ".zz",
        _ => ".deflate",
    };

    public static string Dictionary(string? uploadName) => (Clean(Path.GetFileNameWithoutExtension(Clean(uploadName))) ?? "samples") + ".dict";

    /// <summary>The upload's name without its extension or, if it has no name of its own, the one in its gzip header.</summary>
    public static string Decompressed(string? uploadName, string? headerName = null)
    {
        // Browsers and curl make these up for data that comes from no file.
        if (Clean(uploadName) is null or "blob" or "-" && FromHeader(headerName) is { } original)
        {
            return original;
        }

        var name = Clean(uploadName) ?? Fallback;
        foreach (var (compressed, decoded) in Extensions)
        {
            if (name.EndsWith(compressed, StringComparison.OrdinalIgnoreCase))
            {
                var stem = Clean(name[..^compressed.Length]) ?? Fallback;
                return CopyNumberAfterExtension().Replace(stem + decoded, "${number}${extension}");
            }
        }

        return name + ".out";
    }

    // A browser saves a second x.json.gz as "x.json (1).gz", and no program would open "x.json (1)".
    [GeneratedRegex(@"(?<=.)(?<extension>\.[0-9]?[A-Za-z][A-Za-z0-9]*)(?<number> ?\([0-9]+\))$")]
    private static partial Regex CopyNumberAfterExtension();

    /// <summary>The client has not seen this name, so it may not be a hidden file, an option or a device of Windows either.</summary>
    private static string? FromHeader(string? name) => Clean(name)?.TrimStart('.', '-', '~', ' ').TrimEnd('.', ' ') is [_, ..] clean
        ? (Device().IsMatch(clean) ? "_" : "") + clean
        : null;

    [GeneratedRegex(@"^(CON|PRN|AUX|NUL|(COM|LPT)[0-9¹²³]) *(\.|$)", RegexOptions.IgnoreCase)]
    private static partial Regex Device();

    /// <summary>Drops folders, and replaces what a file system refuses or what would disguise the extension.</summary>
    private static string? Clean(string? name)
    {
        var runes = new List<Rune>();
        foreach (var rune in name.AsSpan(name.AsSpan().LastIndexOfAny('/', '\\') + 1).Trim().EnumerateRunes())
        {
            var isUnsafe = Rune.GetUnicodeCategory(rune) is UnicodeCategory.Control or UnicodeCategory.LineSeparator or UnicodeCategory.ParagraphSeparator ||
                rune.Value is '"' or '*' or ':' or '<' or '>' or '?' or '|' or (>= 0x202A and <= 0x202E) or (>= 0x2066 and <= 0x2069);
            runes.Add(isUnsafe ? new Rune('_') : rune);
        }

        // A name that is too long keeps its end, where the extension is.
        var start = runes.Count;
        for (var bytes = 0; start > 0 && (bytes += runes[start - 1].Utf8SequenceLength) <= MaxBytes;)
        {
            start--;
        }

        var clean = string.Concat(runes.Skip(start));
        return clean.AsSpan().ContainsAnyExcept('.') ? clean : null;
    }
}
