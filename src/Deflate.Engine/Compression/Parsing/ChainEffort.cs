namespace Deflate.Engine.Compression.Parsing;

/// <summary>How hard <see cref="ChainParser"/> works at each level.</summary>
/// <param name="Depth">The further candidates to look at for each match.</param>
/// <param name="Retries">The links to follow past a first candidate that only hashes alike. Each saves less, about 0.2% for the first.</param>
/// <param name="IsLazy">Whether a match may start later than the first one found.</param>
/// <param name="SeeksRareGrams">Whether to choose among several chains, which saves about 1% on indented text.</param>
/// <param name="Gram">The bytes to hash.</param>
internal readonly record struct ChainEffort(int Depth, int Retries, bool IsLazy, bool SeeksRareGrams, int Gram)
{
    /// <summary>
    /// In a stream of up to 32 KiB every 4-byte match is near enough to pay. In a longer one most are not, and a shallow
    /// search cannot afford to meet them.
    /// </summary>
    public static ChainEffort For(int level, bool isShortStream)
    {
        ChainEffort effort = ForLongStream(level);
        return isShortStream ? effort with { Gram = 4 } : effort;
    }

    private static ChainEffort ForLongStream(int level) => level switch
    {
        2 => new(1, 0, IsLazy: false, SeeksRareGrams: false, 6),
        3 => new(2, 0, IsLazy: true, SeeksRareGrams: false, 5),
        4 => new(4, 0, IsLazy: true, SeeksRareGrams: false, 5),
        5 => new(8, 0, IsLazy: true, SeeksRareGrams: false, 5),
        6 => new(16, 1, IsLazy: true, SeeksRareGrams: true, 5),
        7 => new(32, 2, IsLazy: true, SeeksRareGrams: true, 4),
        8 => new(80, 4, IsLazy: true, SeeksRareGrams: true, 4),
        _ => new(300, 8, IsLazy: true, SeeksRareGrams: true, 4),
    };
}
