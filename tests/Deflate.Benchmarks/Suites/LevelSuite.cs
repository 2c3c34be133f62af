using Deflate.Benchmarks.Codecs;

namespace Deflate.Benchmarks.Suites;

/// <summary>Every level of every codec in one race.</summary>
internal static class LevelSuite
{
    public static void Run(Corpus corpus, string? chartPath)
    {
        // The highest levels make a round last ten seconds or so, and neighbouring levels need many rounds to be told apart.
        Result[] results = Race.Compress(corpus, 180,
        [
            .. Enumerable.Range(1, 12).Select(level => Managed.Ours(level)),
            .. Enumerable.Range(1, 9).Select(level => Managed.Bcl(level)),
            .. Enumerable.Range(1, 12).Select(Libdeflate.Deflate),
            .. Enumerable.Range(1, 3).Select(Isal.Deflate),
            Zstd.Compressor(1), Zstd.Compressor(3),
            .. Enumerable.Range(1, 6).Select(Managed.Brotli),
            .. ((int[])[1, 6, 9]).Select(Managed.SharpZipLib),
        ]);

        Table.Begin(corpus.ToString(), "Codec", "MB/s", "% of the input");
        Array.ForEach(results, result => Table.Row(result.Name, $"{result.MegabytesPerSecond:F1}", $"{result.Percent:F2}"));
        if (chartPath is not null)
        {
            File.WriteAllText(chartPath, new Chart(results).Draw($"Compression on one thread ({corpus})"));
        }
    }
}
