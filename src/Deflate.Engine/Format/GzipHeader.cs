namespace Deflate.Engine.Format;

/// <summary>The fixed part of a member's header in RFC 1952.</summary>
internal static class GzipHeader
{
    public const int Length = 10;
    public const int TrailerLength = 8;

    public const byte Id1 = 0x1F;
    public const byte Id2 = 0x8B;
    public const byte DeflateMethod = 8;

    public const int TextFlag = 1;
    public const int HeaderCrcFlag = 2;
    public const int ExtraFlag = 4;
    public const int NameFlag = 8;
    public const int CommentFlag = 16;
    public const int ReservedFlags = 0xE0;

    private const byte UnknownOperatingSystem = 255;

    /// <summary>Writes a header with no name, time or system, so that equal input gives equal output anywhere.</summary>
    public static int Write(Span<byte> destination, int level)
    {
        byte extraFlags = level switch
        {
            < 2 => 4,
            < 9 => 0,
            _ => 2,
        };
        ReadOnlySpan<byte> header = [Id1, Id2, DeflateMethod, 0, 0, 0, 0, 0, extraFlags, UnknownOperatingSystem];
        header.CopyTo(destination);
        return Length;
    }
}
