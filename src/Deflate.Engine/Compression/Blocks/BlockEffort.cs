namespace Deflate.Engine.Compression.Blocks;

/// <summary>How hard a level works on its blocks and their codes.</summary>
internal readonly record struct BlockEffort
{
    public bool OnlyStores { get; init; }

    /// <summary>Whether a tiny block gets a code of its own only where that clearly pays. It makes a flush faster.</summary>
    public bool WantsClearGain { get; init; }

    /// <summary>Whether choices are made with real codes and headers, not with estimates.</summary>
    public bool IsExact { get; private init; }

    /// <summary>How often to look for codes that beat Huffman's. The shorter the block, the more its header matters.</summary>
    public int Attempts { get; private init; }

    /// <summary>The same for a block of a few kilobytes of input.</summary>
    public int ShortAttempts { get; init; }

    /// <summary>The same for a block of a few lines.</summary>
    public int TinyAttempts { get; init; }

    public static BlockEffort Exact(int attempts) => new() { IsExact = true, Attempts = attempts, ShortAttempts = attempts, TinyAttempts = attempts };
}
