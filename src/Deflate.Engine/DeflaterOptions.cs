namespace Deflate.Engine;

/// <summary>How to compress.</summary>
public sealed record DeflaterOptions
{
    /// <summary>The highest <see cref="Level"/>.</summary>
    internal const int MaxLevel = 12;

    internal const int FirstOptimalLevel = 10;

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
    public ReadOnlyMemory<byte> Dictionary { get; init; }

    /// <summary>Supplies the default for null, and checks what no single property can.</summary>
    internal static DeflaterOptions Resolve(DeflaterOptions? options) =>
        options is { Format: DeflateFormat.Gzip, Dictionary.IsEmpty: false }
            ? throw new ArgumentException("gzip has no preset dictionaries. Use the Zlib or Raw format.", nameof(options))
            : options ?? Default;
}
