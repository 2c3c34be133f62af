using Deflate.Engine.Compression.Blocks;

namespace Deflate.Engine.Compression.Parsing;

/// <summary>Level 0: makes no tokens, since every block is stored.</summary>
internal sealed class StoringParser : Parser
{
    public override int TokenCapacity => 0;

    public override void Reset(int level, InputWindow window, int position, int streamEnd)
    {
    }

    public override int Parse(InputWindow window, int position, int limit, Chunk chunk) =>
        Math.Min(limit, position + Format.Alphabet.MaxStoredLength);
}
