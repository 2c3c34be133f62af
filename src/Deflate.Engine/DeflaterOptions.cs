using System.IO.Compression;
using Deflate.Engine.Compression;

namespace Deflate.Engine;

/// <summary>How to compress.</summary>
public sealed record DeflaterOptions
{
    /// <summary>The highest <see cref="Level"/>.</summary>
    internal const int MaxLevel = 12;

    private const int MinWindowLog = 8;
    private const int MaxWindowLog = 15;

    private Cache _cache;

    internal static DeflaterOptions Default { get; } = new();

    /// <summary>The container to write. The default is <see cref="DeflateFormat.Zlib"/>.</summary>
    public DeflateFormat Format
    {
        get;
        init => field = Enum.IsDefined(value)
            ? value
            : throw new ArgumentOutOfRangeException(nameof(Format), value, "The format must be Zlib, Raw or Gzip.");
    }

    /// <summary>From 0 to 12: 0 stores, 1 is fastest, 10 to 12 parse optimally. The default is 6.</summary>
    public int Level
    {
        get;
        init => field = value is >= 0 and <= MaxLevel
            ? value
            : throw new ArgumentOutOfRangeException(nameof(Level), value, $"The level must be from 0 to {MaxLevel}.");
    } = 6;

    /// <summary>
    /// Bytes that the data is likely to repeat, for zlib and raw streams. Matches reach its last 32 KiB, and the
    /// decoder needs the same bytes.
    /// </summary>
    /// <remarks>Up to level 9 it is indexed on first use, in up to 160 KiB that these options keep. So keep and share them.</remarks>
    public ReadOnlyMemory<byte> Dictionary { get; init; }

    /// <summary>
    /// From 8 to 15: no match reaches back further than 2 to this power, and a zlib header says so. The default is 15,
    /// which is 32 KiB. Lower it only for a decoder that has less.
    /// </summary>
    public int WindowLog
    {
        get;
        init => field = value is >= MinWindowLog and <= MaxWindowLog
            ? value
            : throw new ArgumentOutOfRangeException(nameof(WindowLog), value, $"The window's logarithm must be from {MinWindowLog} to {MaxWindowLog}.");
    } = MaxWindowLog;

    /// <summary>The name, time and comment for a gzip header. By default it has none.</summary>
    public GzipMetadata? GzipMetadata { get; init; }

    internal int MaxDistance => 1 << WindowLog;

    internal PreparedDictionary? PreparedDictionary
    {
        get => Volatile.Read(ref _cache.Value);
        set => Volatile.Write(ref _cache.Value, value);
    }

    /// <summary>The <see cref="Level"/> that stands for one of the framework's: 0, 1, 6 or 9.</summary>
    /// <param name="level">A level as <see cref="GZipStream"/> takes it.</param>
    /// <returns>The zlib level that the framework uses for it.</returns>
    public static int LevelFor(CompressionLevel level) => level switch
    {
        CompressionLevel.NoCompression => 0,
        CompressionLevel.Fastest => 1,
        CompressionLevel.Optimal => 6,
        CompressionLevel.SmallestSize => 9,
        _ => throw new ArgumentOutOfRangeException(nameof(level), level, "The level must be NoCompression, Fastest, Optimal or SmallestSize."),
    };

    /// <summary>Supplies the default for null, and checks what no single property can.</summary>
    internal static DeflaterOptions Resolve(DeflaterOptions? options) => options switch
    {
        { Format: DeflateFormat.Gzip, Dictionary.IsEmpty: false } =>
            throw new ArgumentException("gzip has no preset dictionaries. Use the Zlib or Raw format.", nameof(options)),
        { Format: not DeflateFormat.Gzip, GzipMetadata: not null } =>
            throw new ArgumentException("Only gzip has a name, a time and a comment. Use the Gzip format.", nameof(options)),
        _ => options ?? Default,
    };

    /// <summary>Is no part of the record's value, so all are equal.</summary>
    private record struct Cache
    {
        public PreparedDictionary? Value;

        public readonly bool Equals(Cache other) => true;

        public override readonly int GetHashCode() => 0;
    }
}
