using Deflate.Benchmarks.Codecs;
using Deflate.Engine.Tests.Generation;

namespace Deflate.Benchmarks.Suites;

/// <summary>Inputs that make match finders and decoders slow.</summary>
internal static class CliffSuite
{
    private const int Length = 2_000_000;

    public static void Run()
    {
        int[] levels = [.. Enumerable.Range(1, 9)];
        Table.Begin("Times as fast as the BCL at the same level, through the Stream classes", ["Input", .. levels.Select(level => $"Level {level}")]);
        foreach (Corpus corpus in Inputs())
        {
            Table.Row([corpus.Name, .. levels.Select(level => SpeedRatio(Race.Compress(corpus, 0.2, Managed.OursStream(level), Managed.Bcl(level))))]);
        }

        Table.Begin("Decoding", "Input", "Times as fast as the BCL");
        Table.Row("100,000 empty dynamic blocks", Decode([], EmptyDynamicBlocks(100_000)));
        foreach (Corpus corpus in Inputs())
        {
            Table.Row(corpus.Name, Decode(corpus.Files[0], Race.Apply(Managed.Bcl(6), corpus.Files[0])));
        }
    }

    private static string Decode(byte[] plain, byte[] stream) =>
        SpeedRatio(Race.Decompress(new Corpus("the stream", [plain]), [stream], 0.4, Managed.OursInflateStream, Managed.BclInflate));

    private static string SpeedRatio(Result[] pair) => $"{pair[0].SpeedOver(pair[1]):F2}";

    private static IEnumerable<Corpus> Inputs()
    {
        var random = new Random(1);
        byte[] noise = new byte[Length];
        random.NextBytes(noise);
        yield return new("Random bytes", [noise]);
        yield return Make("Zeros", _ => 0);
        yield return Make("Period 3", i => noise[i % 3]);
        yield return Make("Period 37", i => noise[i % 37]);
        yield return Make("Period 200", i => noise[i % 200]);
        yield return new("Sparse 4 KB pages", [Workloads.Create("Sparse 4 KB pages")]);

        // These fill the chains: every short gram is common, yet no match is long enough to end a search.
        yield return Make("2 random letters", i => 'a' + (noise[i] & 1));
        yield return Make("4 random letters", i => 'a' + (noise[i] & 3));
        yield return Make("8 fixed bytes, 2 random", i => i % 10 < 8 ? 'a' + (i % 10) : noise[i]);
        yield return Make("Zeros, 1 in 64 random", i => noise[i] < 4 ? noise[^(i + 1)] : 0);
    }

    private static Corpus Make(string name, Func<int, int> byteAt) => new(name, [[.. Enumerable.Range(0, Length).Select(i => (byte)byteAt(i))]]);

    /// <summary>A zlib stream of blocks whose code holds the literal 0 and the end of the block, one bit each.</summary>
    private static byte[] EmptyDynamicBlocks(int count)
    {
        var bits = new List<bool>();
        void Put(int value, int width) => bits.AddRange(Enumerable.Range(0, width).Select(bit => ((value >> bit) & 1) != 0));

        Put(0x9C78, 16);
        for (int block = 1; block <= count; block++)
        {
            // The header: 257 and 2 codes, and 18 precode lengths, of which those for symbols 18 and 1 are one bit.
            Put(block == count ? 5 : 4, 3);
            Put((1 << 5) | (14 << 10), 14);
            for (int i = 0; i < 18; i++)
            {
                Put(i is 2 or 17 ? 1 : 0, 3);
            }

            // The lengths: 1, 138 zeros, 117 zeros, then 1, 1, 1. Last, the end of the block.
            Put(0, 1);
            Put(1 | (127 << 1), 8);
            Put(1 | (106 << 1), 8);
            Put(0, 3);
            Put(1, 1);
        }

        Put(0, -bits.Count & 7);
        Put(1 << 24, 32);
        return [.. bits.Chunk(8).Select(eight => (byte)eight.Index().Sum(bit => bit.Item ? 1 << bit.Index : 0))];
    }
}
