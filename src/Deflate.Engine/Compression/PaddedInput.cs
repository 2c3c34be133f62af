namespace Deflate.Engine.Compression;

/// <summary>What a parser reads: history and input, followed by <see cref="Padding"/> zeros that it may read too.</summary>
internal readonly ref struct PaddedInput(ReadOnlySpan<byte> bytes)
{
    /// <summary>Covers a whole match that starts at the last byte, and the vector that ends its measuring.</summary>
    public const int Padding = 320;

    public ReadOnlySpan<byte> Bytes { get; } = bytes;

    /// <summary>Where the input ends and the zeros begin.</summary>
    public int End => Bytes.Length - Padding;
}
