namespace Deflate.Engine.Tests.Support;

/// <summary>How a run's input and output are cut.</summary>
internal sealed record Split(Pieces Input, Pieces Output)
{
    public static Split Whole { get; } = new(Pieces.Large, new(1 << 16));

    public static Split Bytes { get; } = new(Pieces.Bytes, Pieces.Bytes);

    public static Split Segments { get; } = new(Pieces.Segments, Pieces.Segments);

    public static Split Random(Random random) => new(Pieces.Random(random), Pieces.Random(random));
}
