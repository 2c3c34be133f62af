using Deflate.Engine.Inspection;

namespace Deflate.Api.Inspection;

/// <summary>A <see cref="ContainerReport"/> with its checksums and bytes in hexadecimal, as other tools print them.</summary>
/// <param name="report">As the decoder saw it.</param>
/// <param name="start">The bytes of the upload before those that the decoder saw.</param>
internal sealed class InspectedContainer(ContainerReport report, long start)
{
    public long Offset => start + report.Offset;

    public long HeaderLength => report.HeaderLength;

    public int? WindowSize => report.WindowSize;

    public int? LevelHint => report.LevelHint;

    public string? DictionaryId => Hex(report.DictionaryId);

    public bool? IsText => report.IsText;

    public DateTimeOffset? ModifiedTime => report.ModifiedTime;

    public int? ExtraFlags => report.ExtraFlags;

    public int? OperatingSystem => report.OperatingSystem;

    public int? ExtraLength => report.ExtraLength;

    public string? Extra => report.ExtraLength is null ? null : Convert.ToHexStringLower(report.Extra.Span);

    public string? FileName => report.FileName;

    public string? Comment => report.Comment;

    public string? HeaderCrc => report.HeaderCrc?.ToString("x4", provider: null);

    public string? StoredChecksum => Hex(report.StoredChecksum);

    public string? ComputedChecksum => Hex(report.ComputedChecksum);

    public long? StoredLength => report.StoredLength;

    private static string? Hex(uint? value) => value?.ToString("x8", provider: null);
}
