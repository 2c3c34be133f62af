namespace Deflate.Engine.Compression.Parsing.Probing;

/// <summary>How hard the <see cref="ProbeLoop{TEffort}"/> works. As a type argument, it gives each level machine code of its own.</summary>
internal interface IProbeEffort
{
    /// <summary>The bytes to hash. A longer gram finds fewer and longer matches, which is faster.</summary>
    static abstract int GramLength { get; }

    /// <summary>The binary logarithm of the table's length. A table twice the size gives 0.3% to 0.6% fewer bytes, 3% slower.</summary>
    static abstract int Bits { get; }

    static abstract ProbeSteps Steps { get; }
}
