using System.Diagnostics;
using Deflate.Engine;

namespace Deflate.PackageCheck;

/// <summary>Times the one-shot calls on a folder of files, so that two builds of this app can be compared.</summary>
internal static class Speed
{
    // Long enough for the JIT to finish recompiling hot methods with profile data.
    private static readonly TimeSpan WarmUp = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan Measurement = TimeSpan.FromSeconds(0.5);

    /// <summary>Prints a line for each job: its name, a tab, and uncompressed MB/s.</summary>
    public static void Print(string folder)
    {
        byte[][] files = [.. Directory.GetFiles(folder).Where(path => Path.GetFileName(path) != "SOURCES.tsv").Select(File.ReadAllBytes)];
        var output = new byte[DeflateCodec.GetMaxCompressedLength(files.Max(file => file.Length))];
        foreach (var level in new[] { 1, 6, 9 })
        {
            var options = new DeflaterOptions { Level = level };
            Require(files.All(file => DeflateCodec.Decompress(DeflateCodec.Compress(file, options)).SequenceEqual(file)));
            Time($"Compress, level {level}", files, index => DeflateCodec.TryCompress(files[index], output, out _, options));
        }

        byte[][] compressed = [.. files.Select(file => DeflateCodec.Compress(file))];
        Time("Decompress", files, index => DeflateCodec.TryDecompress(compressed[index], output, out _));
    }

    private static void Time(string job, byte[][] files, Func<int, bool> process)
    {
        MegabytesPerSecond(files, process, WarmUp);
        Console.WriteLine(FormattableString.Invariant($"{job}\t{MegabytesPerSecond(files, process, Measurement):F1}"));
    }

    private static double MegabytesPerSecond(byte[][] files, Func<int, bool> process, TimeSpan duration)
    {
        long bytes = 0;
        var clock = Stopwatch.StartNew();
        while (clock.Elapsed < duration)
        {
            for (var index = 0; index < files.Length; index++)
            {
                Require(process(index));
                bytes += files[index].Length;
            }
        }

        return bytes / 1e6 / clock.Elapsed.TotalSeconds;
    }

    private static void Require(bool condition)
    {
        if (!condition)
        {
            throw new InvalidOperationException("A file did not survive the round trip.");
        }
    }
}
