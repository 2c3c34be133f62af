using Deflate.Engine.Memory;

namespace Deflate.Engine.Compression;

/// <summary>Lends out encoders that have the right parser for a level.</summary>
internal static class EncoderPool
{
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

    private static BoundedPool<Encoder> PoolFor(int level) => Levels.Of(level).Parser.Encoders;
}
