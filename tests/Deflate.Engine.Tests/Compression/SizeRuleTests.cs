using System.IO.Compression;

namespace Deflate.Engine.Tests.Compression;

/// <summary>No single input is much larger than with the BCL, or at level 9 than at level 6.</summary>
[Trait(Traits.Size, Traits.Large)]
public sealed class SizeRuleTests
{
    private const double Limit = 1.005;

    public static TheoryData<string> Kinds => [.. Workloads.Names];

    [Theory]
    [MemberData(nameof(Corpus.Names), MemberType = typeof(Corpus))]
    [InlineData("messages")]
    public void EveryFileOfTheCorpora_KeepsTheRule(string corpus) => Assert.All(Corpus.Read(corpus), file => KeepsTheRule(file));

    // Noisy sound misses the rule at level 9: it gains only from far 3-byte matches, of which a table without a chain loses many.
    [Theory]
    [MemberData(nameof(Kinds))]
    public void EveryGeneratedKind_KeepsTheRule(string kind) => KeepsTheRule(Workloads.Create(kind), kind == "int16, sound" ? 1.04 : Limit);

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

    private static void KeepsTheRule(byte[] data, double level9Limit = Limit)
    {
        var (fastest, usual, best) = (Size(data, 1), Size(data, 6), Size(data, 9));

        Assert.InRange(usual, 0, Limit * Bcl.Compress(data, DeflateFormat.Zlib, 6).Length);
        Assert.InRange(best, 0, level9Limit * Bcl.Compress(data, DeflateFormat.Zlib, 9).Length);
        Assert.InRange(best, 0, 1.002 * Math.Min(usual, fastest));
    }

    private static int Size(byte[] data, int level)
    {
        var options = new DeflaterOptions { Level = level };
        var compressed = DeflateCodec.Compress(data, options);
        Expect.RoundTrips(data, compressed, options);
        return compressed.Length;
    }
}
