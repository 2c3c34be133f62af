using System.IO.Compression;

namespace Deflate.Benchmarks.Codecs;

/// <summary>The one-shot encoders that .NET 11 adds. This project targets .NET 10, so they are found by name.</summary>
internal static class Net11
{
    private delegate bool TryCompress(ReadOnlySpan<byte> source, Span<byte> destination, out int written, int quality, int windowLog);

    public static bool IsPresent => Find("ZLibEncoder") is not null;

    public static Codec? Zlib(int level) => Encoder("ZLibEncoder", level, windowLog: 15, Managed.Unzlib);

    /// <summary>The window is the 2 MiB that zstd's level 3 has by default.</summary>
    public static Codec? Zstd(int level) => Encoder(
        "ZstandardEncoder", level, windowLog: 21, input => (Stream)Activator.CreateInstance(Find("ZstandardStream")!, input, CompressionMode.Decompress)!);

    private static Type? Find(string name) => typeof(ZLibStream).Assembly.GetType($"System.IO.Compression.{name}");

    private static Codec? Encoder(string name, int level, int windowLog, Func<Stream, Stream> undo)
    {
        Type[] parameters = [typeof(ReadOnlySpan<byte>), typeof(Span<byte>), typeof(int).MakeByRefType(), typeof(int), typeof(int)];
        TryCompress? compress = Find(name)?.GetMethod(nameof(TryCompress), parameters)!.CreateDelegate<TryCompress>();
        return compress is null ? null : new($"{name} {level}", (input, output) => compress(input, output, out int written, level, windowLog) ? written : -1, undo);
    }
}
