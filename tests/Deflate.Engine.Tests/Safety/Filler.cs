namespace Deflate.Engine.Tests.Safety;

/// <summary>The parts of a stream that can go on for ever while decoding to nothing.</summary>
public enum Filler
{
    GzipName,
    GzipComment,
    EmptyMembers,
    Zeros,
    LineEnds,
    EmptyStoredBlocks,
    EmptyFixedBlocks,
    EmptyDynamicBlocks,
}
