using System.Buffers;
using System.Text.Unicode;
using Deflate.Engine;

namespace Deflate.Api.Problems;

/// <summary>Recognises, by their first bytes, the things that people mistake for DEFLATE data.</summary>
internal static class ContentHints
{
    /// <summary>Enough bytes that compressed data never passes for text.</summary>
    public const int HeadLength = 512;

    // Fewer characters than this could as well be a word as base64.
    private const int MinBase64Length = 12;

    // Text in a legacy code page is known only by its lack of control bytes, which 1 in 2,000 random runs this long shares.
    private const int MinLegacyTextLength = 64;

    private static readonly SearchValues<byte> Base64 =
        SearchValues.Create("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/-_=\r\n"u8);

    private static readonly SearchValues<byte> Control =
        SearchValues.Create([.. Enumerable.Range(0, ' ').Where(c => c is not ('\t' or '\n' or '\f' or '\r' or '\e')).Select(c => (byte)c)]);

    /// <summary>Says what the input seems to be and what to do about it, or returns null.</summary>
    public static string? Describe(ReadOnlySpan<byte> head, DeflateFormat? expected) => head switch
    {
        [] => null,
        [0x1F, 0x8B, ..] when expected is DeflateFormat.Zlib or DeflateFormat.Raw => OtherContainer("gzip"),
        [0x78, 0x01 or 0x5E or 0x9C or 0xDA, ..] when expected is DeflateFormat.Gzip or DeflateFormat.Raw => OtherContainer("zlib"),
        [(byte)'P', (byte)'K', 3, 4, ..] or [(byte)'P', (byte)'K', 5, 6, ..] => OtherFormat("a ZIP archive", "unzip"),
        [0x28, 0xB5, 0x2F, 0xFD, ..] => OtherFormat("zstd data", "zstd -d"),
        [(byte)'B', (byte)'Z', (byte)'h', >= (byte)'1' and <= (byte)'9', ..] => OtherFormat("bzip2 data", "bzip2 -d"),
        [0xFD, (byte)'7', (byte)'z', (byte)'X', (byte)'Z', 0, ..] => OtherFormat("xz data", "xz -d"),
        _ when IsBase64(head) => "The input looks like base64. Decode it first, as with 'base64 -d', and send the bytes.",
        _ when IsText(head) => "The input looks like plain text, not compressed data.",
        _ => null,
    };

    private static string OtherContainer(string format) => $"The input looks like {format} data. Use format={format}, or leave the format out.";

    private static string OtherFormat(string name, string tool) => $"The input looks like {name}, not zlib, gzip or raw DEFLATE. Try '{tool}'.";

    // Encoded binary data has both cases, and lines far longer than those of a list of words.
    private static bool IsBase64(ReadOnlySpan<byte> head) =>
        head.Length >= MinBase64Length && !head[..MinBase64Length].ContainsAny("\r\n"u8) && !head.ContainsAnyExcept(Base64) &&
        head.ContainsAnyInRange((byte)'A', (byte)'Z') && head.ContainsAnyInRange((byte)'a', (byte)'z');

    private static bool IsText(ReadOnlySpan<byte> head) =>
        head is [0xFF, 0xFE, ..] or [0xFE, 0xFF, ..] ||
        (!head.ContainsAny(Control) && (head.Length >= MinLegacyTextLength || Utf8.IsValid(head)));
}
