using Deflate.Benchmarks.Codecs;

namespace Deflate.Benchmarks.Suites;

/// <summary>Every level of every codec in one race.</summary>
internal static class LevelSuite
{
    public static void Run(Corpus corpus, string? chartPath)
    {
        Result[] results = Race.Compress(corpus, 45,
        [
            .. Enumerable.Range(1, 12).Select(Managed.Ours),
            .. Enumerable.Range(1, 9).Select(Managed.Bcl),
            .. Enumerable.Range(1, 12).Select(Libdeflate.Deflate),
            .. Enumerable.Range(1, 3).Select(Isal.Deflate),
            .. Enumerable.Range(1, 6).Select(Managed.Brotli),
            .. ((int[])[1, 6, 9]).Select(Managed.SharpZipLib),
        ]);

        Table.Begin(corpus.ToString(), "Codec", "MB/s", "Size");
        Array.ForEach(results, result => Table.Row(result.Name, $"{result.MegabytesPerSecond:F1}", $"{result.Percent:F3}%"));
        if (chartPath is not null)
        {
            File.WriteAllText(chartPath, new Chart(results).Draw($"Compression on one thread ({corpus})"));
        }
    }
}
