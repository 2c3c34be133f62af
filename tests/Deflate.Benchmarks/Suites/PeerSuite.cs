using Deflate.Benchmarks.Codecs;

namespace Deflate.Benchmarks.Suites;

/// <summary>Each job beside its peers. A peer that is called through a Stream meets our Stream classes; the others, our one-shot calls.</summary>
internal static class PeerSuite
{
    public static void Run(Corpus corpus, string[] names)
    {
        (string Name, Func<Result[]> Run)[] jobs =
        [
            ("Level 1", () => Level(corpus, 1, 3, Isal.Deflate(1), Libdeflate.Deflate(1), Zstd.Compressor(1), Managed.Brotli(1))),
            ("Level 2", () => Race.Compress(corpus, 1.5, Managed.OursStream(2), Managed.Bcl(1))),
            ("Level 3", () => Race.Compress(corpus, 3, Managed.OursStream(3), Managed.Ours(3), Managed.Bcl(1), Zstd.Compressor(3), Net11.Zstd(3))),
            ("Level 4", () => Race.Compress(corpus, 3, Managed.OursStream(4), Managed.Ours(4), Managed.Bcl(6), Zstd.Compressor(3), Net11.Zstd(3))),
            ("Level 6", () => Level(corpus, 6, 5, Libdeflate.Deflate(6), Zstd.Compressor(3), Managed.Brotli(4), Managed.SharpZipLib(6))),
            ("Level 9", () => Level(corpus, 9, 4, Libdeflate.Deflate(9))),
            ("Level 12", () => Race.Compress(corpus, 3, Managed.Ours(12), Libdeflate.Deflate(12))),
            ("Inflate", () => Inflate(corpus)),
        ];

        Table.Begin(corpus.ToString(), "Ours", "Against", "Our MB/s", "Times as fast", "% smaller");
        foreach ((string name, Func<Result[]> run) in jobs.Where(job => names.Length == 0 || names.Contains(job.Name.Split(' ')[^1], StringComparer.OrdinalIgnoreCase)))
        {
            Result[] results = run();
            foreach (Result peer in results)
            {
                if (OursFor(peer, results) is { } ours)
                {
                    string[] cells = ours.Against(peer);
                    Table.Row(name, peer.Name, $"{ours.MegabytesPerSecond:N0}", cells[0], name == "Inflate" ? "" : cells[1]);
                }
            }
        }
    }

    private static Result[] Level(Corpus corpus, int level, double seconds, params Codec?[] peers) =>
        Race.Compress(corpus, seconds, [Managed.OursStream(level), Managed.Ours(level), Managed.Bcl(level), Net11.Zlib(level), .. peers]);

    /// <summary>All decoders read what the BCL wrote at level 6, the commonest kind of stream.</summary>
    private static Result[] Inflate(Corpus corpus) => Race.Decompress(
        corpus, [.. corpus.Files.Select(file => Race.Apply(Managed.Bcl(6), file))], 3,
        Managed.OursInflateStream, Managed.OursInflate, Managed.BclInflate, Libdeflate.Inflate(), Isal.Inflate(), Managed.SharpZipLibInflate);

    private static Result? OursFor(Result peer, Result[] results) => peer.Name.Split(' ')[0] switch
    {
        "Deflate" => null,
        "libdeflate" or "ISA-L" or "zstd" or "Brotli" or "ZLibEncoder" or "ZstandardEncoder" => results.First(result => result.Name.EndsWith("one-shot", StringComparison.Ordinal)),
        _ => results.First(result => result.Name.EndsWith("stream", StringComparison.Ordinal)),
    };
}
