using Deflate.Engine.Inspection;

namespace Deflate.Api.Inspection;

/// <summary>One block, at its place in the whole upload.</summary>
internal sealed record BlockReport(
    BlockType Type, bool IsFinal, bool IsComplete, long BitOffset, long BitLength, long HeaderBits, long DecodedOffset, long DecodedLength, long Literals, long Matches)
{
    /// <param name="block">As the decoder saw it.</param>
    /// <param name="start">The bytes of the upload before those that the decoder saw.</param>
    /// <param name="decodedStart">What those bytes decode to.</param>
    public static BlockReport From(Engine.Inspection.BlockReport block, long start, long decodedStart) => new(
        block.Type,
        block.IsFinal,
        block.IsComplete,
        (8 * start) + block.BitOffset,
        block.BitLength,
        block.HeaderBits,
        decodedStart + block.DecodedOffset,
        block.DecodedLength,
        block.Literals,
        block.Matches);
}
