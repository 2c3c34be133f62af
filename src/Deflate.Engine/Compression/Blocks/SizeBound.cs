namespace Deflate.Engine.Compression.Blocks;

/// <summary>The promise that, without flushes, blocks exceed their input by at most 5 bytes for each 32 KiB begun.</summary>
/// <remarks>
/// Storing costs at most 5 bytes for each 65,535, so a block of 32 KiB or more always keeps it, and so does the last.
/// A shorter block may end only if it does not grow, or if earlier blocks have saved enough to pay for it.
/// </remarks>
internal struct SizeBound
{
    public const int Unit = 32 * 1024;

    private const int BytesPerUnit = 5;

    private long _inputBytes;
    private long _outputBits;

    public static long MaxLength(long inputLength) => inputLength + (BytesPerUnit * Math.Max(1, (inputLength + Unit - 1) / Unit));

    public readonly bool Allows(int length, int bits)
    {
        long input = _inputBytes + length;
        return length >= Unit || bits <= 8 * length || _outputBits + bits <= 8 * (input + (BytesPerUnit * (input / Unit)));
    }

    public void Add(int length, int bits)
    {
        _inputBytes += length;
        _outputBits += bits;
    }
}
