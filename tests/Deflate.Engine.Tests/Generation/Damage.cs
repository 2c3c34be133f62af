namespace Deflate.Engine.Tests.Generation;

/// <summary>Turns a valid stream into one that is nearly valid.</summary>
internal static class Damage
{
    /// <summary>Flips a few bits, cuts the end off, drops a part, or splices in the tail of a second stream.</summary>
    public static byte[] Apply(Random random, byte[] stream, byte[] other)
    {
        // Headers and trailers are a small part of a stream and hold most of its rules.
        int Place() => random.Pick(random.Next(stream.Length), random.Magnitude(stream.Length - 1), stream.Length - 1 - random.Magnitude(stream.Length - 1));

        var at = Place();
        return random.Next(8) switch
        {
            0 => stream[..at],
            1 => [.. stream[..at], .. stream[Math.Min(stream.Length, at + 1 + random.Magnitude(20))..]],
            2 => [.. stream[..at], .. other[random.Next(other.Length)..]],
            3 => [.. stream, .. other[..(1 + random.Magnitude(other.Length - 1))]],
            4 => FlipBit(FlipBit(stream, (at * 8) + random.Next(8)), (Place() * 8) + random.Next(8)),
            _ => FlipBit(stream, (at * 8) + random.Next(8)),
        };
    }

    public static byte[] FlipBit(byte[] stream, int bit)
    {
        byte[] copy = [.. stream];
        copy[bit / 8] ^= (byte)(1 << (bit % 8));
        return copy;
    }
}
