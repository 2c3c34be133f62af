using Deflate.Benchmarks.Codecs;

namespace Deflate.Benchmarks.Suites;

/// <summary>What a program gains at each level by swapping the BCL's stream for ours.</summary>
internal static class SameLevelSuite
{
    public static void Run(Corpus corpus)
    {
        Table.Begin($"{corpus}, against the BCL at the same level", "Level", "Our MB/s", "Times as fast", "% smaller");
        foreach (int level in Enumerable.Range(1, 9))
        {
            Result[] pair = Race.Compress(corpus, 2, Managed.OursStream(level), Managed.Bcl(level));
            Table.Row([$"{level}", $"{pair[0].MegabytesPerSecond:N0}", .. pair[0].Against(pair[1])]);
        }
    }
}
