using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;

namespace Deflate.Engine.Tests.Generation;

/// <summary>Seeded imitations of real data that the corpora lack, on which a compressor tuned for text does badly.</summary>
/// <remarks>The benchmarks share this file, so it makes no use of xunit.</remarks>
internal static class Workloads
{
    private static readonly Dictionary<string, Func<Random, byte[]>> Makers = new()
    {
        ["int32, 0, 7, 14, …"] = _ => Bytes(Enumerable.Range(0, 4096).Select(i => 7 * i)),
        ["int32, rising ids"] = random => Bytes(Walk(50_000, 1_000_000, () => random.Next(1, 40)).Select(id => (int)id)),
        ["int32, small counts"] = random => Bytes(Enumerable.Range(0, 50_000).Select(_ => Skewed(random, 1000))),
        ["int64, seconds a minute apart"] = _ => Bytes(Walk(20_000, 1_700_000_000, () => 60)),
        ["int64, milliseconds a minute apart"] = _ => Bytes(Walk(20_000, 1_700_000_000_000, () => 60_000)),
        ["int64, ticks a minute apart"] = _ => Bytes(Walk(20_000, 638_000_000_000_000_000, () => TimeSpan.TicksPerMinute)),
        ["int16, sound"] = random => Bytes(Enumerable.Range(0, 100_000).Select(i => (short)((3000 * Math.Sin(i / 17.0)) + (900 * Math.Sin(i / 5.3)) + random.Next(40)))),
        ["float64, prices"] = random => Bytes(Walk(25_000, 15_000, () => random.Next(-9, 10)).Select(cents => cents / 100.0)),
        ["Filtered image rows, smooth"] = random => ImageRows(random, noise: 1),
        ["Filtered image rows, grainy"] = random => ImageRows(random, noise: 5),
        ["HTML tables"] = Html,
        ["NDJSON events"] = random => [.. Events(random, 1500).SelectMany(line => line)],
        ["Hindi text"] = random => Encoding.UTF8.GetBytes(Prose(random, Vocabulary(random, HindiSyllable), 15_000, "।")),
        ["UTF-16 text"] = random => Encoding.Unicode.GetBytes(Prose(random, Vocabulary(random, LatinSyllable), 15_000, ".")),
        ["NDJSON of few values"] = Fixtures,
        ["Hex digests"] = random => Encoding.ASCII.GetBytes(string.Concat(Enumerable.Range(0, 3000).Select(_ => random.GetHexString(64, lowercase: true) + "\n"))),
        ["CSV of 0 and 1"] = ValueLists.Bits,
        ["One-hot rows"] = ValueLists.OneHot,
        ["Ratings of 1 to 5"] = ValueLists.Ratings,
        ["Lists of true and false"] = ValueLists.Flags,
        ["Sparse 4 KB pages"] = SparsePages,
    };

    public static IEnumerable<string> Names => Makers.Keys;

    public static byte[] Create(string name, int seed = 1) => Makers[name](new Random(seed));

    /// <summary>JSON lines of 100 to 400 bytes, as in a log or an event stream.</summary>
    public static IEnumerable<byte[]> Events(Random random, int count)
    {
        var words = Vocabulary(random, LatinSyllable);
        foreach (var time in Walk(count, 1_700_000_000_000, () => Skewed(random, 2000)))
        {
            var (level, path) = (random.GetItems(["info", "info", "info", "debug", "warn"], 1)[0], words[Skewed(random, 30)]);
            yield return Encoding.UTF8.GetBytes(string.Create(CultureInfo.InvariantCulture, $$"""
                {"time":"{{DateTime.UnixEpoch.AddMilliseconds(time):O}}","level":"{{level}}","path":"/api/{{path}}/{{Skewed(random, 99_999)}}","trace":"{{random.Next():x8}}","message":"{{Prose(random, words, 1 + Skewed(random, 30), "")}}"}

                """));
        }
    }

    /// <summary>JSON messages of about 1 KB, most of it prose.</summary>
    public static IEnumerable<byte[]> Posts(Random random, int count)
    {
        var words = Vocabulary(random, LatinSyllable);
        return Enumerable.Range(0, count).Select(id => Encoding.UTF8.GetBytes($$"""
            {"id":{{id}},"type":"comment","author":{"login":"{{words[random.Next(words.Length)]}}","site_admin":false},"state":"published","title":"{{Prose(random, words, 6, "")}}","body":"{{Prose(random, words, random.Next(120, 200), ".")}}"}
            """));
    }

    /// <summary>As in a database file or a disk image: a few bytes at the start of each page, and zeros after them.</summary>
    private static byte[] SparsePages(Random random)
    {
        const int PageLength = 4096;
        var pages = new byte[250 * PageLength];
        for (var start = 0; start < pages.Length; start += PageLength)
        {
            random.NextBytes(pages.AsSpan(start, random.Next(8, 100)));
        }

        return pages;
    }

    private static byte[] Bytes<T>(IEnumerable<T> values)
        where T : struct => MemoryMarshal.AsBytes(values.ToArray().AsSpan()).ToArray();

    private static IEnumerable<long> Walk(int count, long start, Func<long> step) => Enumerable.Range(0, count).Select(_ => start += step());

    /// <summary>A number below the limit, with each order of magnitude as likely as the next: Zipf's law.</summary>
    private static int Skewed(Random random, int limit) => (int)Math.Pow(limit + 1.0, random.NextDouble()) - 1;

    /// <summary>Waves with grain in RGB, each byte less the one to its left, as PNG's Sub filter leaves them.</summary>
    private static byte[] ImageRows(Random random, int noise)
    {
        const int Width = 3 * 400;
        List<byte> rows = [];
        for (var y = 0; y < 250; y++)
        {
            int[] row = [.. Enumerable.Range(0, Width).Select(x => (int)(90 * Math.Sin(x / (150.0 + (40 * (x % 3)))) * Math.Cos(y / 70.0)) + random.Next(-noise, noise + 1))];
            rows.AddRange([1, .. row.Select((value, x) => (byte)(value - (x < 3 ? 0 : row[x - 3])))]);
        }

        return [.. rows];
    }

    private static byte[] Html(Random random)
    {
        var words = Vocabulary(random, LatinSyllable);
        return Encoding.UTF8.GetBytes(string.Concat(Enumerable.Range(0, 1000).Select(row => $"""
                  <tr class="{(row % 2 == 0 ? "even" : "odd")}" id="row-{row}">
                    <td><a href="/items/{words[Skewed(random, words.Length)]}.html#{row}">{Prose(random, words, 2, "")}</a></td>
                    <td class="number">{Skewed(random, 9999)}</td>
                    <td>{Prose(random, words, Skewed(random, 25), ".")}</td>
                  </tr>

            """)));
    }

    /// <summary>Every gram is on a long chain, and the longest match lies far along it.</summary>
    private static byte[] Fixtures(Random random)
    {
        var words = Vocabulary(random, LatinSyllable);
        string[] teams = [.. Enumerable.Range(0, 20).Select(_ => $"FC {Prose(random, words, 2, "")}")];
        return Encoding.ASCII.GetBytes(string.Concat(Enumerable.Range(0, 2000).Select(game => string.Create(CultureInfo.InvariantCulture, $$"""
            {"date": "{{DateTime.UnixEpoch.AddDays(game / 4):yyyy-MM-dd}}", "league": "First Division", "home": "{{teams[random.Next(20)]}}", "away": "{{teams[random.Next(20)]}}", "home_score": {{Skewed(random, 6)}}, "away_score": {{Skewed(random, 5)}}}

            """))));
    }

    private static string LatinSyllable(Random random) => $"{"tnsrhldcmfpgwybvk"[Skewed(random, 17)]}{"eaoiu"[Skewed(random, 5)]}";

    private static string HindiSyllable(Random random) =>
        $"{"करनसहतमलयपवदजबगशचअटएथभडखधफषणइआउछ"[Skewed(random, 32)]}{(random.Next(3) == 0 ? "" : "ाे्िींोुैू"[Skewed(random, 10)])}";

    /// <summary>The commonest words come first, and are the shortest.</summary>
    private static string[] Vocabulary(Random random, Func<Random, string> syllable) =>
        [.. Enumerable.Range(0, 4000).Select(rank => string.Concat(Enumerable.Range(0, 1 + random.Next(rank < 30 ? 2 : 4)).Select(_ => syllable(random))))];

    private static string Prose(Random random, string[] words, int count, string stop) =>
        string.Join(' ', Enumerable.Range(0, count).Select(_ => words[Skewed(random, words.Length)] + (random.Next(12) == 0 ? stop : "")));
}
