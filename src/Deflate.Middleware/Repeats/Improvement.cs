namespace Deflate.Middleware.Repeats;

/// <summary>The ways in which a popular body is compressed again.</summary>
[Flags]
internal enum Improvement : byte
{
    None = 0,

    /// <summary>Its own coding at level 12, in place of the bytes that it came with.</summary>
    HighestLevel = 1,

    /// <summary>A second copy for the clients that take Brotli, which serves until the best one is ready.</summary>
    QuickBrotli = 2,

    BestBrotli = 4,
}
