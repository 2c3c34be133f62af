using Deflate.Benchmarks.Codecs;

namespace Deflate.Benchmarks.Suites;

/// <summary>Each job beside its peers. A peer that is called through a Stream meets our Stream classes; the others, our one-shot calls.</summary>
internal static class PeerSuite
{
    public static void Run(Corpus corpus, string filter)
    {
        (string Name, Func<Result[]> Run)[] jobs =
        [
            ("Level 1", () => Level(corpus, 1, 7, Isal.Deflate(1), Libdeflate.Deflate(1), Managed.Brotli(1))),
            ("Level 6", () => Level(corpus, 6, 10, Libdeflate.Deflate(6), Managed.Brotli(4), Managed.SharpZipLib(6))),
            ("Level 9", () => Level(corpus, 9, 7, Libdeflate.Deflate(9))),
            ("Smallest", () => Race.Compress(corpus, 10, Managed.Ours(12), Libdeflate.Deflate(12))),
            ("Inflate", () => Inflate(corpus)),
        ];

        Table.Begin(corpus.ToString(), "Job", "Codec", "MB/s", "Size", "Our speed", "Our size");
        foreach ((string name, Func<Result[]> run) in jobs.Where(job => job.Name.Contains(filter, StringComparison.OrdinalIgnoreCase)))
        {
            Result[] results = run();
            foreach (Result result in results)
            {
                Result? ours = OursFor(result, results);
                Table.Row(
                    result == results[0] ? name : "", result.Name, $"{result.MegabytesPerSecond:F1}", $"{result.Percent:F3}%",
                    $"{ours?.SpeedOver(result):F2}", $"{ours?.SizeOver(result):F3}");
            }
        }
    }

    private static Result[] Level(Corpus corpus, int level, double seconds, params Codec?[] peers) =>
        Race.Compress(corpus, seconds, [Managed.OursStream(level), Managed.Ours(level), Managed.Bcl(level), .. peers]);

    /// <summary>All decoders read what the BCL wrote at level 6, the commonest kind of stream.</summary>
    private static Result[] Inflate(Corpus corpus) => Race.Decompress(
        corpus, [.. corpus.Files.Select(file => Race.Apply(Managed.Bcl(6), file))], 7,
        Managed.OursInflateStream, Managed.OursInflate, Managed.BclInflate, Libdeflate.Inflate(), Isal.Inflate(), Managed.SharpZipLibInflate);

    private static Result? OursFor(Result peer, Result[] results) => peer.Name.Split(' ')[0] switch
    {
        "Deflate" => null,
        "libdeflate" or "ISA-L" or "Brotli" => results.First(result => result.Name.EndsWith("one-shot", StringComparison.Ordinal)),
        _ => results.First(result => result.Name.EndsWith("stream", StringComparison.Ordinal)),
    };
}
