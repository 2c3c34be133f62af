namespace Deflate.Api.Inspection;

/// <summary>Sums over the blocks that a report has no room to list.</summary>
internal sealed record BlockTotals(long Count, long BitLength, long HeaderBits, long DecodedLength, long Literals, long Matches)
{
    public static BlockTotals None { get; } = new(0, 0, 0, 0, 0, 0);

    public static BlockTotals From(Engine.Inspection.BlockTotals totals) =>
        new(totals.Count, totals.BitLength, totals.HeaderBits, totals.DecodedLength, totals.Literals, totals.Matches);

    public static BlockTotals From(Engine.Inspection.BlockReport block) =>
        new(1, block.BitLength, block.HeaderBits, block.DecodedLength, block.Literals, block.Matches);

    public BlockTotals Plus(BlockTotals other) => new(
        Count + other.Count,
        BitLength + other.BitLength,
        HeaderBits + other.HeaderBits,
        DecodedLength + other.DecodedLength,
        Literals + other.Literals,
        Matches + other.Matches);
}
