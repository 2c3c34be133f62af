namespace Deflate.Engine.Compression.Parsing.Probing;

/// <summary>The table of a probing parser, and the values that its loop has no registers for. One pointer reaches them all.</summary>
internal unsafe struct ProbeState
{
    public const int MaxBits = 15;

    /// <summary>The last place of each gram, by its hash.</summary>
    /// <remarks>
    /// An entry is the low 16 bits of a position, and always lies before the parser. Its offset, taken modulo the window's
    /// size, then stays inside the window with no check. A stale one stands for some other place, and fails the comparison.
    /// </remarks>
    public fixed ushort Places[1 << MaxBits];

    /// <summary>No token starts at or after this position.</summary>
    public nint Limit;

    /// <summary>Minus the window's size. With these bits set, any offset points into the window.</summary>
    public nint WindowMask;

    /// <summary>From where on a match must agree to replace the last token.</summary>
    public nint Behind;

    /// <summary>The offset of the last match.</summary>
    public nint LastOffset;

    public ulong Multiplier;

    /// <summary>Where the loop starts to add tokens, and afterwards where they end.</summary>
    public UIntPointer Tokens;
}
