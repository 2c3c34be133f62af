using System.Buffers;

namespace Deflate.Engine.Decompression;

/// <summary>Decodes a message that is all there. Each method returns its length, or -1 if the destination is too small.</summary>
internal static class OneShot
{
    /// <summary>Uses the destination itself as the history, so nothing is copied.</summary>
    public static int Decode(ReadOnlySpan<byte> source, Span<byte> destination, InflaterOptions options)
    {
        var decoder = Decoder.Rent(options);
        try
        {
            var output = new OutputCursor(destination, 0);
            return decoder.Decode(source, ref output, isFinal: true) == DecodeStatus.Done ? output.Position : -1;
        }
        finally
        {
            decoder.Return();
        }
    }

    /// <summary>For preset dictionaries, which have to lie before the output.</summary>
    public static int DecodeThroughWindow(ReadOnlySpan<byte> source, Span<byte> destination, InflaterOptions options)
    {
        var decoder = new WindowedDecoder(options);
        try
        {
            // The second call raises a fault that the first held back while it handed over bytes.
            decoder.Decompress(source, destination, out int consumed, out int written, isFinalBlock: true);
            return decoder.Decompress(source[consumed..], default, out _, out _, isFinalBlock: true) == OperationStatus.Done ? written : -1;
        }
        finally
        {
            decoder.Release();
        }
    }
}
