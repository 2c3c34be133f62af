namespace Deflate.Engine.Tests.Reference;

/// <summary>Reads one bit at a time, the lowest bit of each byte first (RFC 1951 §3.1.1).</summary>
internal sealed class BitReader(byte[] input)
{
    public long BitPosition { get; private set; }

    /// <summary>The number of bytes begun.</summary>
    public int Position => (int)((BitPosition + 7) / 8);

    /// <summary>The bytes not yet begun.</summary>
    public ReadOnlySpan<byte> Rest => input.AsSpan(Position);

    public int Bits(int count)
    {
        var value = 0;
        for (var i = 0; i < count; i++, BitPosition++)
        {
            Require(BitPosition / 8 < input.Length, DeflateError.Truncated);
            value |= ((input[BitPosition / 8] >> (int)(BitPosition % 8)) & 1) << i;
        }

        return value;
    }

    public void SkipToByte() => BitPosition = Position * 8L;

    /// <summary>The bytes from <paramref name="start"/> up to here.</summary>
    public ReadOnlySpan<byte> Since(int start) => input.AsSpan(start..Position);

    public void Require(bool condition, DeflateError otherwise)
    {
        if (!condition)
        {
            throw new DeflateException(otherwise, Position, $"The reference decoder found {otherwise}.");
        }
    }
}
