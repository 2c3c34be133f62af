using System.Buffers;
using System.IO.Compression;
using Deflate.Engine;
using Deflate.Middleware.Negotiation;

namespace Deflate.Middleware.Files;

/// <summary>Checks that a compressed file decodes to exactly the bytes of another. It stops at the first difference, so a bomb costs nothing.</summary>
internal static class CopyCheck
{
    private const int Piece = 32 * 1024;

    private delegate OperationStatus Decode(ReadOnlySpan<byte> source, Span<byte> destination, out int consumed, out int written, bool isLast);

    public static bool AreSame(Stream compressed, string coding, Stream original)
    {
        if (coding == CodingLevel.BrotliName)
        {
            var brotli = new BrotliDecoder();
            try
            {
                return AreSame(compressed, (source, destination, out consumed, out written, _) => brotli.Decompress(source, destination, out consumed, out written), original);
            }
            finally
            {
                brotli.Dispose();
            }
        }

        using var inflater = new Inflater(new() { Format = DeflateFormat.Gzip });
        try
        {
            return EndsWithLength(compressed, original.Length) && AreSame(compressed, inflater.Decompress, original);
        }
        catch (DeflateException)
        {
            return false;
        }
    }

    /// <summary>Browsers read only the first member of a gzip file. If there are several, the last one's length is not that of the whole.</summary>
    private static bool EndsWithLength(Stream gzip, long length)
    {
        if (gzip.Length < sizeof(uint))
        {
            return false;
        }

        using var reader = new BinaryReader(gzip, System.Text.Encoding.ASCII, leaveOpen: true);
        gzip.Position = gzip.Length - sizeof(uint);
        var stated = reader.ReadUInt32();
        gzip.Position = 0;
        return stated == (uint)length;
    }

    private static bool AreSame(Stream compressed, Decode decode, Stream original)
    {
        var (input, decoded, expected) = (new byte[Piece], new byte[Piece], new byte[Piece]);
        ReadOnlySpan<byte> unread = [];
        while (true)
        {
            if (unread.IsEmpty)
            {
                unread = input.AsSpan(0, compressed.Read(input));
            }

            var isLast = compressed.Position >= compressed.Length;
            var status = decode(unread, decoded, out var consumed, out var written, isLast);
            unread = unread[consumed..];
            var read = original.ReadAtLeast(expected.AsSpan(0, written), written, throwOnEndOfStream: false);
            if (!decoded.AsSpan(0, written).SequenceEqual(expected.AsSpan(0, read)))
            {
                return false;
            }

            var goesOn = status == OperationStatus.DestinationTooSmall || (status == OperationStatus.NeedMoreData && !isLast);
            if (!goesOn)
            {
                var hasUsedBoth = isLast && unread.IsEmpty && original.Position == original.Length;
                return status == OperationStatus.Done && hasUsedBoth;
            }
        }
    }
}
