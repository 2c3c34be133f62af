namespace Deflate.Fuzz;

/// <summary>Reads a run's settings from the front of its input. Past the end, every byte is zero.</summary>
internal sealed class Knobs(byte[] input)
{
    // The fuzzer writes no input longer than this, and no piece of a split is larger.
    public const int MaxLength = 1 << 20;

    private static readonly GuardedPair[] GuardedPairs = [new(GuardSide.End, MaxLength), new(GuardSide.Start, MaxLength)];

    private int _position;

    public bool IsAtEnd => _position == input.Length;

    public int Byte() => IsAtEnd ? 0 : input[_position++];

    public int Word() => Byte() | (Byte() << 8);

    public byte[] Take(int count) => input[_position..(_position += Math.Min(count, input.Length - _position))];

    public byte[] Rest() => Take(input.Length);

    /// <summary>One byte: which side of the buffers touches a guard page.</summary>
    public GuardedPair Guards() => GuardedPairs[Byte() % 2];

    /// <summary>Four bytes: two sizes that alternate for the input, and two for the output.</summary>
    public Split Split() => new(new(Size(), Size()), new(Size(), Size()));

    // Every small size, where the margins are, and then large ones.
    private int Size() => Byte() switch
    {
        < 128 and var small => small + 1,
        var large => (large - 127) * 523,
    };
}
