using System.Buffers.Binary;

namespace Deflate.Engine.Format;

/// <summary>Writes what each format puts before and after the blocks.</summary>
internal static class Container
{
    /// <summary>The longest header or trailer that the encoder writes.</summary>
    public const int MaxPartLength = GzipHeader.Length;

    public static int Overhead(DeflaterOptions options) => options.Format switch
    {
        DeflateFormat.Zlib => ZlibHeader.Length + ZlibHeader.TrailerLength
            + (options.Dictionary.IsEmpty ? 0 : ZlibHeader.DictionaryIdLength),
        DeflateFormat.Gzip => GzipHeader.Length + GzipHeader.TrailerLength,
        _ => 0,
    };

    public static int WriteHeader(Span<byte> destination, DeflaterOptions options) => options.Format switch
    {
        DeflateFormat.Zlib => ZlibHeader.Write(destination, options.Level, options.Dictionary.Span),
        DeflateFormat.Gzip => GzipHeader.Write(destination, options.Level),
        _ => 0,
    };

    public static int WriteTrailer(Span<byte> destination, DeflateFormat format, uint checksum, long length)
    {
        switch (format)
        {
            case DeflateFormat.Zlib:
                BinaryPrimitives.WriteUInt32BigEndian(destination, checksum);
                return ZlibHeader.TrailerLength;
            case DeflateFormat.Gzip:
                BinaryPrimitives.WriteUInt32LittleEndian(destination, checksum);
                BinaryPrimitives.WriteUInt32LittleEndian(destination[sizeof(uint)..], (uint)length);
                return GzipHeader.TrailerLength;
            default:
                return 0;
        }
    }
}
