using System.Text;
using Deflate.Api.Uploads;

namespace Deflate.Api.Training;

/// <summary>Windows tools save text as UTF-16 or with a byte order mark, but the messages that it stands for travel as plain UTF-8.</summary>
internal static class SampleText
{
    private static readonly Encoding Utf32BigEndian = new UTF32Encoding(bigEndian: true, byteOrderMark: true);

    /// <summary>For what is known to be text.</summary>
    public static ReadOnlyMemory<byte> ToUtf8(ReadOnlyMemory<byte> text) =>
        WithoutMark(WideEncodingOf(text.Span) is { } encoding ? Encoding.UTF8.GetBytes(encoding.GetString(text.Span)) : text);

    /// <summary>For a file that may be a binary message, which can begin like UTF-16 by chance and must stay as it is.</summary>
    public static ReadOnlyMemory<byte> ToUtf8IfText(ReadOnlyMemory<byte> file)
    {
        var converted = ToUtf8(file);
        var isText = !TextHints.HasControlBytes(converted.Span) && converted.Span.IndexOf("\uFFFD"u8) < 0;

        // Most pairs of bytes are some Chinese letter, which is longer in UTF-8. Only a byte order mark vouches for those.
        var isPlausible = converted.Length <= file.Length || file.Span is [0xFF, 0xFE, ..] or [0xFE, 0xFF, ..];
        return isText && isPlausible ? converted : file;
    }

    public static ReadOnlyMemory<byte> WithoutMark(ReadOnlyMemory<byte> text) =>
        text.Span.StartsWith(Encoding.UTF8.Preamble) ? text[Encoding.UTF8.Preamble.Length..] : text;

    private static Encoding? WideEncodingOf(ReadOnlySpan<byte> text) => text switch
    {
        [0xFF, 0xFE, 0, 0, ..] or [> 0, 0, 0, 0, > 0, 0, 0, 0, ..] => Encoding.UTF32,
        [0, 0, 0xFE, 0xFF, ..] or [0, 0, 0, > 0, 0, 0, 0, > 0, ..] => Utf32BigEndian,
        [0xFF, 0xFE, ..] or [> 0, 0, > 0, 0, ..] => Encoding.Unicode,
        [0xFE, 0xFF, ..] or [0, > 0, 0, > 0, ..] => Encoding.BigEndianUnicode,
        _ => null,
    };
}
