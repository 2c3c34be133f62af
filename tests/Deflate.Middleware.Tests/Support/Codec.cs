using System.IO.Compression;
using System.Text;
using Deflate.Engine;

namespace Deflate.Middleware.Tests.Support;

/// <summary>The other end of the wire, on the framework's codecs.</summary>
internal static class Codec
{
    public static byte[] Encode(string text, params string[] formats) => Encode(Encoding.UTF8.GetBytes(text), formats);

    /// <summary>Applies each of gzip, zlib, raw or br in turn.</summary>
    public static byte[] Encode(byte[] data, params string[] formats) => formats.Aggregate(data, (bytes, format) =>
    {
        var output = new MemoryStream();
        using (Stream stream = format switch
        {
            "gzip" => new GZipStream(output, CompressionLevel.Optimal),
            "zlib" => new ZLibStream(output, CompressionLevel.Optimal),
            "raw" => new DeflateStream(output, CompressionLevel.Optimal),
            "br" => new BrotliStream(output, CompressionLevel.Optimal),
            _ => throw new ArgumentException(format),
        })
        {
            stream.Write(bytes);
        }

        return output.ToArray();
    });

    public static byte[] Decode(byte[] wire, string? coding)
    {
        var output = new MemoryStream();
        using var stream = Open(new MemoryStream(wire), coding);
        stream.CopyTo(output);

        // The framework's decoders do not miss a trailer that is not there.
        if (coding is "gzip" or "deflate")
        {
            Assert.Equal(output.Length, DeflateCodec.Decompress(wire).Length);
        }

        return output.ToArray();
    }

    public static Stream Open(Stream wire, string? coding) => coding switch
    {
        null or "identity" => wire,
        "gzip" => new GZipStream(wire, CompressionMode.Decompress),
        "deflate" => new ZLibStream(wire, CompressionMode.Decompress),
        "br" => new BrotliStream(wire, CompressionMode.Decompress),
        _ => throw new ArgumentException(coding),
    };

    public static async Task<StreamReader> OpenTextAsync(HttpResponseMessage response) =>
        new(Open(await response.Content.ReadAsStreamAsync(), response.Content.Headers.ContentEncoding.SingleOrDefault()));
}
