using Deflate.Engine.Compression.Parsing;
using Deflate.Engine.Compression.Parsing.Optimal;
using Deflate.Engine.Compression.Parsing.Probing;
using Deflate.Engine.Memory;

namespace Deflate.Engine.Compression;

/// <summary>One pool for each kind of parser, since their tables differ.</summary>
internal static class EncoderPool
{
    private static readonly BoundedPool<Encoder> Storing = new(PoolLimits.Light, () => new Encoder(new StoringParser()));
    private static readonly BoundedPool<Encoder> Level1 = new(PoolLimits.Light, () => new Encoder(new ProbeParser<ProbeEffort.Level1, ProbeEffort.Level1Short>()));
    private static readonly BoundedPool<Encoder> Level2 = new(PoolLimits.Light, () => new Encoder(new ProbeParser<ProbeEffort.Level2, ProbeEffort.Level2Short>()));
    private static readonly BoundedPool<Encoder> Level3 = new(PoolLimits.Light, () => new Encoder(new ProbeParser<ProbeEffort.Level3, ProbeEffort.Level3Short>()));
    private static readonly BoundedPool<Encoder> Lazy = new(PoolLimits.Light, () => new Encoder(new LazyParser()));
    private static readonly BoundedPool<Encoder> Path = new(PoolLimits.Light, () => new Encoder(new PathParser()));
    private static readonly BoundedPool<Encoder> Optimal = new(PoolLimits.Heavy, () => new Encoder(new OptimalParser()));

    public static Encoder Rent(DeflaterOptions options)
    {
        Encoder encoder = PoolFor(options.Level).Rent();
        encoder.Reset(options);
        return encoder;
    }

    public static Encoder Rent(DeflaterOptions options, ReadOnlySpan<byte> history)
    {
        Encoder encoder = PoolFor(options.Level).Rent();
        encoder.Reset(options, history);
        return encoder;
    }

    public static Encoder Resume(DeflaterOptions options, SuspendedStream stream)
    {
        Encoder encoder = PoolFor(options.Level).Rent();
        encoder.Resume(options, stream);
        return encoder;
    }

    public static void Return(Encoder encoder)
    {
        BoundedPool<Encoder> pool = PoolFor(encoder.Level);
        encoder.Forget();
        pool.Return(encoder);
    }

    private static BoundedPool<Encoder> PoolFor(int level) => level switch
    {
        0 => Storing,
        1 => Level1,
        2 => Level2,
        3 => Level3,
        <= ChainEffort.LastLazyLevel => Lazy,
        < DeflaterOptions.FirstOptimalLevel => Path,
        _ => Optimal,
    };
}
