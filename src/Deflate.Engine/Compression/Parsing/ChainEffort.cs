using Deflate.Engine.Format;

namespace Deflate.Engine.Compression.Parsing;

/// <summary>How hard a <see cref="ChainParser"/> works at each level.</summary>
/// <param name="Depth">The links to follow for each match, in ASCII text.</param>
/// <param name="DigitDepth">The same in text that is mostly digits. Its matches are chance, so a deep search gains little.</param>
/// <param name="Gram">The bytes to hash.</param>
internal readonly record struct ChainEffort(int Depth, int DigitDepth, int Gram)
{
    public const int LastLazyLevel = 7;

    // In text this short, the cheapest path takes twice the time of the rest, and saves 0.4%.
    private const int MaxPathlessText = 16 * 1024;

    /// <summary>By what factor a <see cref="SearchDepth"/> may go up or down from <see cref="Depth"/>.</summary>
    public int DepthRange { get; init; } = 1;

    /// <summary>In binary data, the links to follow past a first candidate that only hashes alike. The first saves about 0.2%.</summary>
    public int Retries { get; init; }

    /// <inheritdoc cref="IContent.TextWithFours"/>
    public bool SeeksFours { get; init; }

    /// <summary>Whether a parse with 3-byte matches is tried, in place of the cheapest path.</summary>
    public bool SeeksThrees { get; init; }

    /// <summary>For a <see cref="PathParser"/>: how much dearer the next position must be for a search here. Each bit costs 0.3% and saves a tenth of the time.</summary>
    public int PathTolerance { get; init; }

    /// <summary>Whether a slower method competes with the plain lazy parse.</summary>
    public bool HasThoroughMethod => PathTolerance > 0 || SeeksThrees;

    /// <summary>The effort for a stream that ends there, or at <see cref="int.MaxValue"/> if more may come.</summary>
    public static ChainEffort For(int level, int streamEnd, bool isText)
    {
        ChainEffort effort = ForLongStream(level);
        if (level > LastLazyLevel && isText && streamEnd <= MaxPathlessText)
        {
            effort = ForLongStream(LastLazyLevel) with { SeeksThrees = level == 9 };
        }

        // In a short stream every 4-byte match is near enough to pay. In a long one most are not, and a shallow search cannot afford to meet them.
        return streamEnd <= Alphabet.MaxDistance ? effort with { Gram = 4, SeeksFours = false } : effort;
    }

    private static ChainEffort ForLongStream(int level) => level switch
    {
        4 => new(Depth: 3, DigitDepth: 1, Gram: 5),
        5 => new(Depth: 8, DigitDepth: 1, Gram: 5),
        6 => new(Depth: 36, DigitDepth: 3, Gram: 5) { DepthRange = 3, Retries = 1, SeeksFours = true },
        7 => new(Depth: 128, DigitDepth: 32, Gram: 5) { DepthRange = 2, Retries = 4, SeeksFours = true },
        8 => new(Depth: 24, DigitDepth: 2, Gram: 4) { Retries = 2, PathTolerance = 5 * Prices.Bit },
        _ => new(Depth: 48, DigitDepth: 6, Gram: 4) { Retries = 4, PathTolerance = 7 * Prices.Bit / 2 },
    };
}
