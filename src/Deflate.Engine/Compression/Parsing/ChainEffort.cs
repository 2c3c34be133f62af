namespace Deflate.Engine.Compression.Parsing;

/// <summary>How hard a <see cref="ChainParser"/> works.</summary>
/// <param name="Depth">The links to follow for each match, in ASCII text.</param>
/// <param name="DigitDepth">The same in text that is mostly digits. Its matches are chance, so a deep search gains little.</param>
/// <param name="Gram">The bytes to hash.</param>
internal readonly record struct ChainEffort(int Depth, int DigitDepth, int Gram)
{
    /// <summary>In binary data, the links to follow past a first candidate that only hashes alike. The first saves about 0.2%.</summary>
    public int Retries { get; init; }

    /// <inheritdoc cref="IContent.TextWithFours"/>
    public bool SeeksFours { get; init; }

    /// <summary>
    /// For a <see cref="PathParser"/>: how much dearer the next position must be for a search here. Each bit costs 0.3% and
    /// saves a tenth of the time. With 0, only crowded text gets paths.
    /// </summary>
    public int PathTolerance { get; init; }

    /// <summary>For a <see cref="PathParser"/>: the depth in text that needs <see cref="Matching.LongGrams"/>.</summary>
    public int CrowdedPathDepth { get; init; }
}
