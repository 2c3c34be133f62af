using System.IO.Compression;

namespace Deflate.Engine.Tests.Compression;

/// <summary>No single input is much larger than with the BCL, or at level 9 than at level 6.</summary>
[Trait(Traits.Size, Traits.Large)]
public sealed class SizeRuleTests
{
    private const double Limit = 1.005;
    private const double GeneratedLimit = 1.03;

    public static TheoryData<string> Kinds => [.. Workloads.Names];

    [Theory]
    [MemberData(nameof(Corpus.Names), MemberType = typeof(Corpus))]
    [InlineData("messages")]
    public void EveryFileOfTheCorpora_KeepsTheRule(string corpus) => Assert.All(Corpus.Read(corpus), file => KeepsTheRule(file));

    // Noisy sound gains only from far 3-byte matches at level 9, of which a table without a chain loses many.
    [Theory]
    [MemberData(nameof(Kinds))]
    public void EveryGeneratedKind_KeepsTheRule(string kind) => KeepsTheRule(Workloads.Create(kind), kind == "int16, sound" ? 1.04 : GeneratedLimit);

    [Theory]
    [InlineData("CSV of 0 and 1")]
    [InlineData("One-hot rows")]
    [InlineData("Ratings of 1 to 5")]
    [InlineData("Lists of true and false")]
    public void CommonList_IsWithinOnePercentOfTheBcl(string kind) => KeepsTheRule(Workloads.Create(kind), 1.01);

    // A list that is nearly one run shrinks to a few hundred bytes. The description of its code then counts for more than 2%.
    [Fact]
    public Task ListOfAnyValuesAndShape_FromLevel6Up_IsNoLargerThanTheBclsOrLevel1s() => Seeded.ForAll(40, random =>
    {
        const int HeaderSlack = 24;
        var list = ValueLists.Any(random);
        var fastest = Size(list, 1);
        foreach (var level in new[] { 6, 7, 8, 9, random.Next(10, 13) })
        {
            var bcl = Bcl.Compress(list, DeflateFormat.Zlib, Math.Min(level, 9)).Length;

            Assert.InRange(Size(list, level), 0, Math.Min(fastest, (1.02 * bcl) + HeaderSlack));
        }

        return Task.CompletedTask;
    });

    [Theory]
    [InlineData(2)]
    [InlineData(3)]
    public void SparsePagesAndLongRuns_AreWithinTwoPercentOfTheBcl(int level) => Assert.All(
        [Workloads.Create("Sparse 4 KB pages"), new byte[1_000_000], SampleData.Repeat("abc"u8, 1_000_000)],
        (byte[] data) => Assert.InRange(Size(data, level), 0, 1.02 * Bcl.Compress(data, DeflateFormat.Zlib, level).Length));

    // The scripts in news pages are full of such repeats, and a chain of 5-byte grams cannot find them.
    [Fact]
    public void Text_WhoseRepeatsAreFourBytesLong_KeepsTheRuleAtLevel6()
    {
        var random = new Random(1);
        byte[] Word(int length) => random.GetItems("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"u8, length);
        byte[][] names = [.. Enumerable.Range(0, 30).Select(_ => Word(4))];
        byte[] text = [.. Enumerable.Range(0, 8000).SelectMany(_ => random.Pick<byte[]>(names).Concat(Word(random.Next(2, 6))))];

        Assert.InRange(Size(text, 6), 0, Limit * Bcl.Compress(text, DeflateFormat.Zlib, 6).Length);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(6)]
    [InlineData(9)]
    public void Lines_EachFlushed_AreNoLargerThanWithTheBcl(int level)
    {
        var (ours, theirs) = (new MemoryStream(), new MemoryStream());
        var lines = Workloads.Events(new Random(1), 1000).ToArray();
        foreach (var stream in new Stream[] { new DeflaterStream(ours, new() { Level = level }), new ZLibStream(theirs, new ZLibCompressionOptions { CompressionLevel = level }) })
        {
            foreach (var line in lines)
            {
                stream.Write(line);
                stream.Flush();
            }

            stream.Dispose();
        }

        Expect.RoundTrips([.. lines.SelectMany(line => line)], ours.ToArray(), new());
        Assert.InRange(ours.ToArray().Length, 0, theirs.ToArray().Length);
    }

    private static void KeepsTheRule(byte[] data, double limit = Limit)
    {
        // Two bytes are over 0.5% of the shortest messages.
        const int Slack = 5;
        var (fastest, usual, best) = (Size(data, 1), Size(data, 6), Size(data, 9));

        Assert.InRange(usual, 0, (limit * Bcl.Compress(data, DeflateFormat.Zlib, 6).Length) + Slack);
        Assert.InRange(best, 0, (limit * Bcl.Compress(data, DeflateFormat.Zlib, 9).Length) + Slack);
        Assert.InRange(best, 0, 1.006 * Math.Min(usual, fastest));
    }

    private static int Size(byte[] data, int level)
    {
        var options = new DeflaterOptions { Level = level };
        var compressed = DeflateCodec.Compress(data, options);
        Expect.RoundTrips(data, compressed, options);
        return compressed.Length;
    }
}
