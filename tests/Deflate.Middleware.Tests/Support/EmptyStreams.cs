namespace Deflate.Middleware.Tests.Support;

/// <summary>Valid streams that are long, and decode to nothing.</summary>
internal static class EmptyStreams
{
    private static readonly byte[] GzipHeader = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 255];

    // An empty final block, then the CRC-32 and the length of no bytes.
    private static readonly byte[] GzipEnd = [3, 0, 0, 0, 0, 0, 0, 0, 0, 0];

    /// <summary>About <paramref name="length"/> bytes of Brotli for "metadata", and of gzip for the other kinds.</summary>
    public static byte[] Make(string kind, int length) => kind switch
    {
        "dynamic blocks" => [.. GzipHeader, .. Repeat(EightDynamicBlocks(), length), .. GzipEnd],
        "stored blocks" => [.. GzipHeader, .. Repeat([0, 0, 0, 0xff, 0xff], length), .. GzipEnd],
        "members" => Repeat([.. GzipHeader, .. GzipEnd], length),
        "zeros" => [.. GzipHeader, .. GzipEnd, .. new byte[length]],
        "metadata" => [0x0c, .. Repeat([0x06], length), 0x03],
        _ => throw new ArgumentException(kind),
    };

    private static byte[] Repeat(byte[] unit, int length)
    {
        var bytes = new byte[length / unit.Length * unit.Length];
        for (var offset = 0; offset < bytes.Length; offset += unit.Length)
        {
            unit.CopyTo(bytes, offset);
        }

        return bytes;
    }

    /// <summary>Eight blocks end on a byte boundary.</summary>
    private static byte[] EightDynamicBlocks()
    {
        (int Value, int Bits)[] block =
        [
            (0, 1), (2, 2), (0, 5), (0, 5), (14, 4), // Not final, dynamic, 257 literal codes, 1 distance code, 18 precode lengths.
            (0, 6), (1, 3), (0, 21), (0, 21), (1, 3), // The precode has "1" and "many zeros".
            (1, 1), (127, 7), (1, 1), (107, 7), (0, 2), // 256 zeros, then a length of 1 for the end and for the distance.
            (0, 1), // The end of the block.
        ];
        var bits = Enumerable.Repeat(block, 8).SelectMany(fields => fields).SelectMany(field => Enumerable.Range(0, field.Bits).Select(bit => (field.Value >> bit) & 1));
        return [.. bits.Chunk(8).Select(eight => (byte)eight.Select((bit, place) => bit << place).Sum())];
    }
}
