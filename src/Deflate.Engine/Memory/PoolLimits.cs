namespace Deflate.Engine.Memory;

/// <summary>How many idle states of one kind are kept.</summary>
internal static class PoolLimits
{
    /// <summary>A stream holds its state while it waits for I/O, so a server needs several for each core.</summary>
    public static int Light { get; } = Math.Clamp(4 * Environment.ProcessorCount, 32, 256);

    /// <summary>For states of several megabytes, whose work dwarfs the cost of allocating one.</summary>
    public static int Heavy { get; } = Math.Min(Environment.ProcessorCount, 4);
}
