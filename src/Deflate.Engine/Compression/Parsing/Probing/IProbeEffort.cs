namespace Deflate.Engine.Compression.Parsing.Probing;

/// <summary>How hard the <see cref="ProbeLoop{TEffort}"/> works. As a type argument, it gives each level machine code of its own.</summary>
internal interface IProbeEffort
{
    /// <summary>The bytes to hash. A longer gram finds fewer and longer matches, which is faster.</summary>
    static abstract int GramLength { get; }

    /// <summary>The binary logarithm of the table's length.</summary>
    static abstract int Bits { get; }

    /// <summary>Whether to enter seven positions of each match, not four: 0.8% fewer bytes, 4% slower.</summary>
    static abstract bool IsDense { get; }

    /// <summary>Whether a match takes over the tokens before it that it can cover: 8% fewer bytes.</summary>
    static abstract bool GrowsBackwards { get; }

    /// <summary>Whether a second probe, at the byte that ended a match, looks for a longer one: 3% fewer bytes.</summary>
    static abstract bool ProbesEnd { get; }
}
