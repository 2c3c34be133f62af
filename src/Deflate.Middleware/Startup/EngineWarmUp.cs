using System.Buffers;
using System.Globalization;
using System.Text;
using Deflate.Middleware.Negotiation;

namespace Deflate.Middleware.Startup;

/// <summary>Compresses made-up bodies, so that just the kernels of one level are compiled.</summary>
internal static class EngineWarmUp
{
    // The engine has other code for a short message, and for input that outgrows its window.
    private const int ShortLength = 2_000;
    private const int LongLength = 300_000;

    public static void Run(int level)
    {
        var output = new ArrayBufferWriter<byte>();

        // It has other code again for text that is not ASCII.
        foreach (var text in new[] { Records("shipped"), Records("отправлен и оплачен") })
        {
            EngineCoding.Gzip.Compress(text.AsSpan(..ShortLength), output, level);
            using var encoder = EngineCoding.Gzip.CreateEncoder(output, level);
            encoder.Write(text);
            encoder.Flush();
            encoder.Finish();
        }
    }

    private static byte[] Records(string status)
    {
        var (text, random) = (new StringBuilder(), new Random(1));
        while (text.Length < LongLength)
        {
            text.Append(CultureInfo.InvariantCulture, $"{{\"id\":\"{random.Next():x}\",\"status\":\"{status}\",\"total\":{random.Next(1000)}}},\n");
        }

        return Encoding.UTF8.GetBytes(text.ToString());
    }
}
