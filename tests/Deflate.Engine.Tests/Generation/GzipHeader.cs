namespace Deflate.Engine.Tests.Generation;

/// <summary>The fields of RFC 1952 §2.3. A null field is left out.</summary>
internal sealed record GzipHeader
{
    public bool IsText { get; init; }

    public uint ModifiedTime { get; init; }

    public byte ExtraFlags { get; init; }

    public byte OperatingSystem { get; init; } = 255;

    public byte[]? Extra { get; init; }

    public byte[]? Name { get; init; }

    public byte[]? Comment { get; init; }

    public bool HasCrc { get; init; }

    public byte[] ToArray()
    {
        var flags = (IsText ? 1 : 0) | (HasCrc ? 2 : 0) | (Extra is null ? 0 : 4) | (Name is null ? 0 : 8) | (Comment is null ? 0 : 16);
        byte[] extra = Extra is null ? [] : [(byte)Extra.Length, (byte)(Extra.Length >> 8), .. Extra];
        byte[] header =
        [
            0x1F, 0x8B, 8, (byte)flags, .. Containers.LittleEndian(ModifiedTime), ExtraFlags, OperatingSystem,
            .. extra, .. ZeroTerminated(Name), .. ZeroTerminated(Comment),
        ];
        return HasCrc ? [.. header, .. Containers.LittleEndian(ReferenceChecksums.Crc32(header))[..2]] : header;
    }

    private static byte[] ZeroTerminated(byte[]? text) => text is null ? [] : [.. text, 0];
}
