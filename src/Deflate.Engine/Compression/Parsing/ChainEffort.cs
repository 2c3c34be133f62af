namespace Deflate.Engine.Compression.Parsing;

/// <summary>How hard a <see cref="ChainParser"/> works at each level.</summary>
/// <param name="Depth">The links to follow for each match, in ASCII text.</param>
/// <param name="DigitDepth">The same in text that is mostly digits. Its matches are chance, so a deep search gains little.</param>
/// <param name="Gram">The bytes to hash.</param>
internal readonly record struct ChainEffort(int Depth, int DigitDepth, int Gram)
{
    /// <summary>By what factor a <see cref="SearchDepth"/> may go up or down from <see cref="Depth"/>.</summary>
    public int DepthRange { get; init; } = 1;

    /// <summary>In binary data, the links to follow past a first candidate that only hashes alike. The first saves about 0.2%.</summary>
    public int Retries { get; init; }

    /// <inheritdoc cref="IContent.SeeksFours"/>
    public bool SeeksFours { get; init; }

    /// <summary>For a <see cref="PathParser"/>: how much dearer the next position must be for a search here. Each bit costs 0.3% and saves a tenth of the time.</summary>
    public int PathTolerance { get; init; }

    public bool FindsPaths => PathTolerance > 0;

    /// <summary>
    /// In a stream of up to 32 KiB every 4-byte match is near enough to pay. In a longer one most are not, and a shallow
    /// search cannot afford to meet them.
    /// </summary>
    public static ChainEffort For(int level, bool isShortStream)
    {
        ChainEffort effort = ForLongStream(level);
        return isShortStream ? effort with { Gram = 4, SeeksFours = false } : effort;
    }

    private static ChainEffort ForLongStream(int level) => level switch
    {
        4 => new(Depth: 3, DigitDepth: 1, Gram: 5),
        5 => new(Depth: 8, DigitDepth: 1, Gram: 5),
        6 => new(Depth: 36, DigitDepth: 3, Gram: 5) { DepthRange = 3, Retries = 1, SeeksFours = true },
        7 => new(Depth: 128, DigitDepth: 32, Gram: 5) { DepthRange = 2, Retries = 4, SeeksFours = true },
        8 => new(Depth: 24, DigitDepth: 2, Gram: 4) { Retries = 2, PathTolerance = 5 * Prices.Bit },
        _ => new(Depth: 64, DigitDepth: 6, Gram: 4) { Retries = 4, PathTolerance = 7 * Prices.Bit / 2 },
    };
}
