using System.IO.Compression;

namespace Deflate.Engine.Tests.Support;

/// <summary>The framework's native zlib, as a peer.</summary>
internal static class Bcl
{
    public static byte[] Compress(ReadOnlySpan<byte> data, DeflateFormat format, int level = 6)
    {
        var output = new MemoryStream();
        var options = new ZLibCompressionOptions { CompressionLevel = level };
        using (Stream stream = format switch
        {
            DeflateFormat.Zlib => new ZLibStream(output, options),
            DeflateFormat.Gzip => new GZipStream(output, options),
            _ => new DeflateStream(output, options),
        })
        {
            stream.Write(data);
        }

        return output.ToArray();
    }

    public static byte[] Decompress(byte[] compressed, DeflateFormat format)
    {
        var output = new MemoryStream();
        using var stream = Decompressor(new MemoryStream(compressed), format);
        stream.CopyTo(output);
        return output.ToArray();
    }

    /// <summary>The decoded bytes, or null if the stream is refused.</summary>
    public static byte[]? TryDecompress(byte[] compressed, DeflateFormat format)
    {
        try
        {
            return Decompress(compressed, format);
        }
        catch (Exception refusal) when (refusal is InvalidDataException or IOException)
        {
            return null;
        }
    }

    public static Stream Decompressor(Stream source, DeflateFormat format) => format switch
    {
        DeflateFormat.Zlib => new ZLibStream(source, CompressionMode.Decompress),
        DeflateFormat.Gzip => new GZipStream(source, CompressionMode.Decompress),
        _ => new DeflateStream(source, CompressionMode.Decompress),
    };
}
