namespace Deflate.Engine.Inspection;

/// <summary>The header and trailer of a zlib stream or a gzip member. A field that it lacks is null.</summary>
public sealed class ContainerReport
{
    internal ContainerReport()
    {
    }

    /// <summary>Where the header starts, in bytes.</summary>
    public long Offset { get; internal set; }

    /// <summary>The header's size in bytes.</summary>
    public long HeaderLength { get; internal set; }

    /// <summary>zlib: the window that CINFO declares, in bytes.</summary>
    public int? WindowSize { get; internal set; }

    /// <summary>zlib: FLEVEL, from 0 (fastest) to 3 (smallest).</summary>
    public int? LevelHint { get; internal set; }

    /// <summary>zlib: DICTID, the Adler-32 of the preset dictionary.</summary>
    public uint? DictionaryId { get; internal set; }

    /// <summary>gzip: FTEXT, the writer's guess that the data is text.</summary>
    public bool? IsText { get; internal set; }

    /// <summary>gzip: MTIME.</summary>
    public DateTimeOffset? ModifiedTime { get; internal set; }

    /// <summary>gzip: XFL, 2 for smallest and 4 for fastest.</summary>
    public int? ExtraFlags { get; internal set; }

    /// <summary>gzip: OS, as numbered in RFC 1952; 255 is unknown.</summary>
    public int? OperatingSystem { get; internal set; }

    /// <summary>gzip: the size of the FEXTRA field in bytes.</summary>
    public int? ExtraLength { get; internal set; }

    /// <summary>gzip: the first 256 bytes of the FEXTRA field. It is empty if there is none.</summary>
    public ReadOnlyMemory<byte> Extra { get; internal set; }

    /// <summary>gzip: the first 1,024 bytes of FNAME, as UTF-8 if valid, else Latin-1. It is untrusted text.</summary>
    public string? FileName { get; internal set; }

    /// <summary>gzip: the first 1,024 bytes of FCOMMENT, read like <see cref="FileName"/>.</summary>
    public string? Comment { get; internal set; }

    /// <summary>gzip: the header's CRC-16.</summary>
    public int? HeaderCrc { get; internal set; }

    /// <summary>The Adler-32 or CRC-32 in the trailer.</summary>
    public uint? StoredChecksum { get; internal set; }

    /// <summary>The Adler-32 or CRC-32 of the decoded bytes.</summary>
    public uint? ComputedChecksum { get; internal set; }

    /// <summary>gzip: ISIZE, the decoded length modulo 2^32.</summary>
    public uint? StoredLength { get; internal set; }
}
