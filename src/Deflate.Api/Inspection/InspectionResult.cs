using Deflate.Engine;

namespace Deflate.Api.Inspection;

/// <summary>The JSON that /v1/inspect answers with.</summary>
internal sealed record InspectionResult(
    bool Valid,
    InspectionFault? Fault,
    DeflateFormat? Format,
    long CompressedLength,
    long DecodedLength,
    long ContainerCount,
    IEnumerable<InspectedContainer> Containers,
    long BlockCount,
    IReadOnlyList<BlockReport> Blocks,
    BlockTotals UnlistedBlocks)
{
    /// <summary>For input that is something else. What the decoder made of its first bytes would be invented figures.</summary>
    public static InspectionResult NoStream(InspectionFault fault) => new(false, fault, null, 0, 0, 0, [], 0, [], BlockTotals.None);
}
