using System.Buffers;
using System.Text.RegularExpressions;
using System.Text.Unicode;

namespace Deflate.Api.Uploads;

/// <summary>Recognises text, and the ways in which bytes are written as text.</summary>
internal static partial class TextHints
{
    // Text in a legacy code page is known only by its lack of control bytes, which 1 in 2,000 random runs this long shares.
    private const int MinLegacyTextLength = 64;

    private static readonly SearchValues<byte> Control =
        SearchValues.Create([.. Enumerable.Range(0, ' ').Where(c => c is not ('\t' or '\n' or '\f' or '\r' or '\e')).Select(c => (byte)c)]);

    public static bool IsText(ReadOnlySpan<byte> head) =>
        head is [0xFF, 0xFE, ..] or [0xFE, 0xFF, ..] ||
        (!HasControlBytes(head) && (head.Length >= MinLegacyTextLength || Utf8.IsValid(head)));

    public static bool HasControlBytes(ReadOnlySpan<byte> bytes) => bytes.ContainsAny(Control);

    /// <param name="head">The first bytes, which tell what the input is.</param>
    /// <param name="longerHead">The same and more, in which to look for a value.</param>
    public static string? Describe(ReadOnlySpan<byte> head, ReadOnlySpan<byte> longerHead)
    {
        if (!IsText(head))
        {
            return null;
        }

        return Decode(head) switch
        {
            var text when IsHex(text) => @"The input looks like hex digits. Drop any 0x, \x or X in front, decode the rest, as with 'xxd -r -p', and send the bytes.",
            var text when HexDump().IsMatch(text) => "The input looks like a hex dump. Turn it back into bytes, as with 'xxd -r', and send those.",
            var text when ByteLiteral().IsMatch(text) => "The input looks like compressed bytes as a program prints them. Write them to a file in binary mode, and send that.",
            var text when IsBase64(text) => "The input looks like base64. Decode it first, as with 'base64 -d', and send the bytes.",
            _ when QuotedBase64Stream().IsMatch(Decode(longerHead)) =>
                "The input looks like text, such as JSON, with compressed data in it as base64. Take that value out, as with 'jq -r .NAME', and decode it, as with 'base64 -d'.",
            _ => "The input looks like plain text, not compressed data.",
        };
    }

    private static string Decode(ReadOnlySpan<byte> bytes)
    {
        using var reader = new StreamReader(new MemoryStream(bytes.ToArray()));
        return reader.ReadToEnd().Trim();
    }

    // Without a letter or a prefix it is a list of numbers, and without a digit a word.
    private static bool IsHex(string text)
    {
        var digits = HexPunctuation().Replace(text, "");
        return digits.Length >= 8 && digits.All(char.IsAsciiHexDigit) && digits.Any(char.IsAsciiDigit) && text.Any(char.IsAsciiLetter);
    }

    // Encoded binary data has both cases.
    private static bool IsBase64(string text) => Base64().IsMatch(text) && text.Any(char.IsAsciiLetterUpper) && text.Any(char.IsAsciiLetterLower);

    // The last kind is a prefix that the end of the head has cut in half.
    [GeneratedRegex("""^["']?X'|0x|\\+x|[\s"',:-]|\\+$""", RegexOptions.IgnoreCase)]
    private static partial Regex HexPunctuation();

    [GeneratedRegex("^0{7,8}:? +[0-9a-f]{2}", RegexOptions.IgnoreCase)]
    private static partial Regex HexDump();

    // Python's bytes, Node's Buffer, and arrays of signed or unsigned numbers.
    [GeneratedRegex("""^(b["'](\\x1f\\x8b|x\\x(01|9c|da))|<Buffer |(\{"type":"Buffer","data":)?\[\s*(31,\s*(139|-117)|120,\s*(156|218|-100|-38)),)""")]
    private static partial Regex ByteLiteral();

    // A gzip or zlib header in base64, at the start of a value. JSON writers may escape '/' and '+'.
    [GeneratedRegex("""["'>,=:\s](H4sI|eA[E-H]|eF[4-7]|eJ[w-z]|eN[o-r])([A-Za-z0-9+/_-]|\\/|\\u002[BbFf]){12}""")]
    private static partial Regex QuotedBase64Stream();

    // A first line of fewer than 12 characters could as well be a word.
    [GeneratedRegex("""^["']?(data:[^,]*;base64,)?[A-Za-z0-9+/_=-]{12}[A-Za-z0-9+/_=\r\n-]*["']?$""")]
    private static partial Regex Base64();
}
