using Deflate.Api.Problems;
using Deflate.Engine;
using Deflate.Engine.Inspection;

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
    public static InspectionResult From(StreamReport report, ProblemException? fault) => new(
        fault is null,
        fault is null ? null : new InspectionFault(fault.Code, fault.Offset.GetValueOrDefault(), fault.Message),
        report.Format,
        report.CompressedLength,
        report.DecodedLength,
        report.ContainerCount,
        report.Containers.Select(container => new InspectedContainer(container)),
        report.Blocks.Count + report.UnlistedBlocks.Count,
        report.Blocks,
        report.UnlistedBlocks);
}
