using System.Text;
using Deflate.Benchmarks.Codecs;
using Deflate.Engine;
using Deflate.Engine.Tests.Generation;

namespace Deflate.Benchmarks.Suites;

/// <summary>Each file holds one message a line. Dictionaries are trained on its first half, and measured on its second.</summary>
internal static class DictionarySuite
{
    public static void Run(string folder)
    {
        List<(string Label, string Kind, Result Result, int Messages)> cells = [];
        foreach ((string name, byte[][] lines) in Kinds(folder))
        {
            byte[][] samples = lines[..(lines.Length / 2)];
            byte[] dictionary = DictionaryTrainer.Train([.. samples]);
            if (dictionary.Length == 0)
            {
                Console.WriteLine($"{name} is skipped: its lines are too few, or share too little, to train on.");
                continue;
            }

            var messages = new Corpus(name, lines[(lines.Length / 2)..]);
            Codec[] codecs = Codecs(samples, dictionary);
            cells.AddRange(Race.Compress(messages, 3, codecs).Select(result => (result.Name, messages.Name, result, messages.Files.Length)));
        }

        string[] kinds = [.. cells.Select(cell => cell.Kind).Distinct()];
        void Print(string title, Func<Result, double, string> format)
        {
            Table.Begin(title, ["Codec", .. kinds]);
            foreach (var row in cells.GroupBy(cell => cell.Label))
            {
                Table.Row([row.Key, .. kinds.Select(kind => string.Concat(row.Where(cell => cell.Kind == kind).Select(cell => format(cell.Result, cell.Messages))))]);
            }
        }

        Print("Mean bytes of a message", (result, count) => $"{result.CompressedBytes / count:N0}");
        Table.Row(["Uncompressed", .. cells.DistinctBy(cell => cell.Kind).Select(cell => $"{cell.Result.PlainBytes / (double)cell.Messages:N0}")]);
        Print("Mean microseconds for a message", (result, count) => $"{result.Seconds * 1e6 / count:F1}");
    }

    private static IEnumerable<(string Name, byte[][] Lines)> Kinds(string folder)
    {
        foreach (string path in Corpus.Paths(folder))
        {
            yield return (Path.GetFileNameWithoutExtension(path), [.. File.ReadLines(path).Where(line => line.Length > 0).Select(Encoding.UTF8.GetBytes)]);
        }

        yield return ("generated posts", [.. Workloads.Posts(new Random(1), 2000)]);
    }

    private static Codec[] Codecs(byte[][] samples, byte[] ours)
    {
        byte[]? theirs = Zstd.Train(samples);
        (string Name, Codec? Codec)[] all =
        [
            ("Stock gzip", Managed.StockGzip),
            ("Level 1, no dictionary", Managed.Ours(1)),
            ("Level 1, our dictionary", Managed.Ours(1, ours)),
            ("Level 2, our dictionary", Managed.Ours(2, ours)),
            ("Level 6, no dictionary", Managed.Ours(6)),
            ("Level 6, our dictionary", Managed.Ours(6, ours)),
            ("Level 6, zstd's dictionary", theirs is null ? null : Managed.Ours(6, theirs)),
            ("zstd 3, its own dictionary, prepared", theirs is null ? null : Zstd.Compressor(3, theirs)),
        ];
        return [.. all.Where(each => each.Codec is not null).Select(each => each.Codec! with { Name = each.Name })];
    }
}
