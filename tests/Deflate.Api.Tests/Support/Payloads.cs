using System.IO.Compression;
using System.Text;

namespace Deflate.Api.Tests.Support;

/// <summary>Seeded data, and the framework's codecs as the oracle for it. The soak uses this too.</summary>
internal static class Payloads
{
    private static readonly string[] Words = ["pending", "shipped", "delivered", "returned", "Lisbon", "Osaka", "Tromsø", "Quito"];

    /// <summary>Lines of JSON, which compress to about a fifth.</summary>
    public static byte[] Text(int length, int seed = 1)
    {
        var random = new Random(seed);
        var bytes = new byte[length + 256];
        for (int at = 0, id = 0; at < length; id++)
        {
            at += Encoding.UTF8.GetBytes(
                $$"""{"id":{{id}},"status":"{{Words[random.Next(4)]}}","city":"{{Words[random.Next(4, 8)]}}","total":{{random.Next(100_000)}}}""" + "\n",
                bytes.AsSpan(at));
        }

        return bytes[..length];
    }

    public static byte[] Noise(int length, int seed = 1)
    {
        var bytes = new byte[length];
        new Random(seed).NextBytes(bytes);
        return bytes;
    }

    public static byte[] Encode(ReadOnlySpan<byte> data, string format = "zlib", CompressionLevel level = CompressionLevel.Fastest)
    {
        var output = new MemoryStream();
        using (Stream encoder = format switch
        {
            "gzip" => new GZipStream(output, level),
            "raw" => new DeflateStream(output, level),
            _ => new ZLibStream(output, level),
        })
        {
            encoder.Write(data);
        }

        return output.ToArray();
    }

    public static byte[] Decode(byte[] compressed, string format = "zlib")
    {
        var (input, output) = (new MemoryStream(compressed), new MemoryStream());
        using Stream decoder = format switch
        {
            "gzip" => new GZipStream(input, CompressionMode.Decompress),
            "raw" => new DeflateStream(input, CompressionMode.Decompress),
            _ => new ZLibStream(input, CompressionMode.Decompress),
        };
        decoder.CopyTo(output);
        return output.ToArray();
    }

    /// <summary>A gzip member with FNAME and FCOMMENT.</summary>
    public static byte[] NamedGzip(byte[] data, string name, string comment)
    {
        var plain = Encode(data, "gzip");
        plain[3] = 0x18;
        return [.. plain[..10], .. Encoding.UTF8.GetBytes($"{name}\0{comment}\0"), .. plain[10..]];
    }

    public static byte[] WithLastByteWrong(byte[] stream) => [.. stream[..^1], (byte)~stream[^1]];
}
