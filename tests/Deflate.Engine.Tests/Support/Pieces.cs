namespace Deflate.Engine.Tests.Support;

/// <summary>The sizes in which input arrives, or in which room for output is offered. The list repeats.</summary>
internal sealed class Pieces(params int[] sizes)
{
    /// <summary>As much as a test has, or needs.</summary>
    public static Pieces Large { get; } = new(1 << 21);

    public static Pieces Bytes { get; } = new(1);

    /// <summary>The size of a pipe's segments.</summary>
    public static Pieces Segments { get; } = new(4096);

    public int Largest => sizes.Max();

    public int this[int index] => sizes[index % sizes.Length];

    public static Pieces Random(Random random)
    {
        var max = random.Pick(1, 4, 40, 400, 5000, 70_000);
        return new([.. Enumerable.Range(0, random.Next(1, 8)).Select(_ => random.Next(1, max + 1))]);
    }

    public IEnumerable<ReadOnlyMemory<byte>> Cut(ReadOnlyMemory<byte> bytes)
    {
        for (var index = 0; !bytes.IsEmpty; index++)
        {
            var size = Math.Min(this[index], bytes.Length);
            yield return bytes[..size];
            bytes = bytes[size..];
        }
    }

    public override string ToString() => $"pieces of {string.Join(", ", sizes)}";
}
