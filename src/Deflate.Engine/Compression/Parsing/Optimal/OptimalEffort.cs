namespace Deflate.Engine.Compression.Parsing.Optimal;

/// <summary>How hard an <see cref="OptimalParser"/> works.</summary>
/// <param name="Depth">The candidates to look at for each position.</param>
/// <param name="Rounds">The searches for block boundaries.</param>
/// <param name="Passes">The paths to try for a block after each such search.</param>
/// <param name="Polishes">Whether the last round lets <see cref="BlockOptimizer"/> polish each block.</param>
internal readonly record struct OptimalEffort(int Depth, int Rounds, int Passes, bool Polishes);
