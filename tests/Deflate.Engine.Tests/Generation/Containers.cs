namespace Deflate.Engine.Tests.Generation;

/// <summary>Puts raw blocks, which decode to the given data, into a zlib or gzip container.</summary>
internal static class Containers
{
    public static byte[] Wrap(DeflateFormat format, byte[] raw, ReadOnlySpan<byte> data) => format switch
    {
        DeflateFormat.Zlib => Zlib(raw, data),
        DeflateFormat.Gzip => Gzip(raw, data),
        _ => raw,
    };

    /// <summary>A whole stream of one stored block.</summary>
    public static byte[] Stored(DeflateFormat format, ReadOnlySpan<byte> data) => Wrap(format, new RawStreamBuilder().Stored(data).ToArray(), data);

    public static byte[] Zlib(byte[] raw, ReadOnlySpan<byte> data, int method = 0x78, int levelHint = 2, byte[]? dictionary = null)
    {
        var flags = (levelHint << 6) | (dictionary is null ? 0 : 0x20);
        flags += (31 - (((method * 256) + flags) % 31)) % 31;
        var id = dictionary is null ? [] : BigEndian(ReferenceChecksums.Adler32(dictionary));
        return [(byte)method, (byte)flags, .. id, .. raw, .. BigEndian(ReferenceChecksums.Adler32(data))];
    }

    public static byte[] Gzip(byte[] raw, ReadOnlySpan<byte> data, GzipHeader? header = null) =>
        [.. (header ?? new()).ToArray(), .. raw, .. LittleEndian(ReferenceChecksums.Crc32(data)), .. LittleEndian((uint)data.Length)];

    public static byte[] LittleEndian(uint value) => [(byte)value, (byte)(value >> 8), (byte)(value >> 16), (byte)(value >> 24)];

    public static byte[] BigEndian(uint value) => [(byte)(value >> 24), (byte)(value >> 16), (byte)(value >> 8), (byte)value];
}
