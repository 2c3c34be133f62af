using System.Buffers.Binary;
using Deflate.Engine;

namespace Deflate.Api.Uploads;

/// <summary>Recognises, by their first bytes, the things that people mistake for DEFLATE data.</summary>
internal static class ContentHints
{
    /// <summary>Enough bytes that compressed data never passes for text.</summary>
    public const int HeadLength = 512;

    /// <summary>How far into a text to look for a value in base64, if that much has arrived.</summary>
    public const int TextHeadLength = 16 * 1024;

    private const int LengthPrefix = 4;
    private const int TarMagicOffset = 257;

    private static ReadOnlySpan<byte> Gzip => [0x1F, 0x8B, 8];

    /// <summary>Says what the input seems to be and what to do about it, or returns null.</summary>
    public static string? Describe(ReadOnlySpan<byte> start, DeflateFormat? expected)
    {
        var head = start[..Math.Min(start.Length, HeadLength)];
        return head.IsEmpty ? null : DescribeBinary(head, expected) ?? TextHints.Describe(head, start);
    }

    private static string? DescribeBinary(ReadOnlySpan<byte> head, DeflateFormat? expected) => head switch
    {
        [0x1F, 0x8B, ..] when expected is DeflateFormat.Zlib or DeflateFormat.Raw => OtherContainer("gzip"),
        _ when head.StartsWith(Gzip) => null,
        _ when HasLengthPrefix(head) =>
            "The input looks like a stream behind a 4-byte length prefix, as MySQL's COMPRESS() and Qt's qCompress() write it. " +
            "Skip the first 4 bytes, as with 'tail -c +5'.",
        _ when IsZlib(head) && expected is DeflateFormat.Gzip or DeflateFormat.Raw => OtherContainer("zlib"),
        _ when OtherFormat(head) is var (name, tool) => $"The input looks like {name}, not zlib, gzip or raw DEFLATE.{(tool is null ? "" : $" Try '{tool}'.")}",
        _ when ConversionHints.Describe(head) is { } conversion => conversion,
        _ when !IsZlib(head) && !IsStoredBlock(head) && head.IndexOf(Gzip) is > 0 and var start =>
            $"The input looks like gzip data behind {start} other bytes, such as HTTP headers. Skip them, as with 'tail -c +{start + 1}'.",
        _ => null,
    };

    /// <summary>The name of a well-known binary format, and the tool that unpacks it.</summary>
    public static (string Name, string? Tool)? OtherFormat(ReadOnlySpan<byte> head) => head switch
    {
        [0x1F, 0x8B, 8, ..] => ("gzip data", "gzip -d"),
        [(byte)'P', (byte)'K', 3, 4, ..] or [(byte)'P', (byte)'K', 5, 6, ..] => ("a ZIP archive", "unzip"),
        [0x28, 0xB5, 0x2F, 0xFD, ..] => ("zstd data", "zstd -d"),
        [(byte)'B', (byte)'Z', (byte)'h', >= (byte)'1' and <= (byte)'9', ..] => ("bzip2 data", "bzip2 -d"),
        [0xFD, (byte)'7', (byte)'z', (byte)'X', (byte)'Z', 0, ..] => ("xz data", "xz -d"),
        [0x04, 0x22, 0x4D, 0x18, ..] => ("LZ4 data", "lz4 -d"),
        [(byte)'7', (byte)'z', 0xBC, 0xAF, ..] => ("a 7-Zip archive", "7z x"),
        [0x89, (byte)'P', (byte)'N', (byte)'G', ..] => ("a PNG image", null),
        [0xFF, 0xD8, 0xFF, ..] => ("a JPEG image", null),
        [(byte)'%', (byte)'P', (byte)'D', (byte)'F', (byte)'-', ..] => ("a PDF document", null),
        _ when IsTar(head) => ("a tar archive", "tar -x"),
        _ => null,
    };

    private static string OtherContainer(string format) => $"The input looks like {format} data. Use format={format}, or leave the format out.";

    public static bool IsZlib(ReadOnlySpan<byte> head) => head is [0x78, 0x01 or 0x5E or 0x9C or 0xDA, ..];

    // The magic ends in a zero byte, which sets it apart from text.
    private static bool IsTar(ReadOnlySpan<byte> head) =>
        head.Length > TarMagicOffset && (head[TarMagicOffset..].StartsWith("ustar\0"u8) || head[TarMagicOffset..].StartsWith("ustar  \0"u8));

    private static bool IsStoredBlock(ReadOnlySpan<byte> head) =>
        head is [0 or 1, _, _, _, _, ..] && (BinaryPrimitives.ReadUInt16LittleEndian(head[1..]) ^ BinaryPrimitives.ReadUInt16LittleEndian(head[3..])) == 0xFFFF;

    // MySQL's length is little-endian and Qt's big-endian. The top byte of either is 0 up to 16 MiB, and no letter up to 1 GiB.
    private static bool HasLengthPrefix(ReadOnlySpan<byte> head) =>
        head.Length > LengthPrefix && Math.Min(head[0], head[3]) < 0x40 &&
        (IsZlib(head[LengthPrefix..]) || head[LengthPrefix..].StartsWith(Gzip)) && !TextHints.IsText(head);
}
