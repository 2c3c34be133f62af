namespace Deflate.Engine.Tests.Generation;

/// <summary>A valid stream of <see cref="UnusualBlocks"/>, the data it holds, and the options that decode it.</summary>
internal sealed record UnusualStream(byte[] Compressed, byte[] Data, InflaterOptions Options)
{
    /// <summary>Any format, with or without a dictionary, several gzip members and padding after the end.</summary>
    public static UnusualStream Create(Random random, int size)
    {
        var format = random.Pick(DeflateFormat.Raw, DeflateFormat.Zlib, DeflateFormat.Gzip);
        var dictionary = format != DeflateFormat.Gzip && random.OneIn(4) ? random.Bytes(1 + random.Magnitude(40_000)) : null;
        var stream = Single(random, size, format, dictionary);
        while (format == DeflateFormat.Gzip && random.OneIn(3))
        {
            var member = Single(random, random.Magnitude(size), format);
            stream = stream with
            {
                Compressed = [.. stream.Compressed, .. new byte[random.Magnitude(20)], .. member.Compressed],
                Data = [.. stream.Data, .. member.Data],
            };
        }

        var padding = random.OneIn(6) ? random.GetItems("\0\r\n"u8, random.Magnitude(20)) : [];
        var isDetected = format != DeflateFormat.Raw && random.OneIn(2);
        return new([.. stream.Compressed, .. padding], stream.Data, stream.Options with { Format = isDetected ? null : format });
    }

    /// <summary>One raw stream, zlib stream or gzip member, and nothing after it.</summary>
    public static UnusualStream Single(Random random, int size, DeflateFormat format, byte[]? dictionary = null)
    {
        var (raw, data) = new UnusualBlocks(random, dictionary ?? []).Write(size);
        var compressed = format switch
        {
            DeflateFormat.Zlib => Containers.Zlib(raw, data, (random.Next(8) << 4) | 8, random.Next(4), dictionary),
            DeflateFormat.Gzip => Containers.Gzip(raw, data, NextHeader(random)),
            _ => raw,
        };
        return new(compressed, data, new() { Format = format, Dictionary = dictionary });
    }

    private static GzipHeader NextHeader(Random random)
    {
        byte[]? Field() => random.OneIn(3) ? random.GetItems<byte>([1, 0x1F, 0x41, 0x8B, 0xFF], random.Magnitude(40)) : null;

        return new()
        {
            IsText = random.OneIn(2),
            ModifiedTime = (uint)random.NextInt64(),
            ExtraFlags = (byte)random.Next(),
            OperatingSystem = (byte)random.Next(),
            Extra = Field(),
            Name = Field(),
            Comment = Field(),
            HasCrc = random.OneIn(3),
        };
    }
}
