namespace Deflate.Engine;

/// <summary>The container around the compressed blocks.</summary>
public enum DeflateFormat
{
    /// <summary>RFC 1950: a two-byte header and an Adler-32. This is what HTTP calls <c>deflate</c>.</summary>
    Zlib,

    /// <summary>RFC 1951 blocks alone, with no header and no checksum.</summary>
    Raw,

    /// <summary>RFC 1952: a header, a CRC-32 and the length.</summary>
    Gzip,
}
