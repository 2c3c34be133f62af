namespace Deflate.Engine.Tests.Compression;

[Trait(Traits.Size, Traits.Large)]
public sealed class CorpusTests
{
    // Compressing is the costly part, so one pass over the corpus serves both claims.
    [Theory]
    [MemberData(nameof(Corpus.Names), MemberType = typeof(Corpus))]
    public void EveryLevel_DecodesWithTheBcl_AndIsNoLargerThanTheLevelBelow(string corpus)
    {
        var files = Corpus.Read(corpus);
        var levels = corpus == "small" ? Cases.AllLevels : Cases.AllLevelsForMegabytes;
        var sizes = new long[levels.Length];
        Parallel.ForEach(files.Index(), file =>
        {
            foreach (var level in levels)
            {
                // A container only wraps the blocks, so the slow levels take one format for each file, in turn.
                var compared = Cases.AllFormats[file.Index % 3];
                foreach (var format in level < 10 ? Cases.AllFormats : [compared])
                {
                    var options = new DeflaterOptions { Level = level, Format = format };
                    var compressed = DeflateCodec.Compress(file.Item, options);

                    Expect.RoundTrips(file.Item, compressed, options);
                    Interlocked.Add(ref sizes[level], format == compared ? compressed.Length : 0);
                }
            }
        });

        Assert.True(sizes.SequenceEqual(sizes.OrderDescending()), $"The sizes from level 0 up are {string.Join(", ", sizes)}.");
    }

    [Theory]
    [MemberData(nameof(Corpus.Names), MemberType = typeof(Corpus))]
    public void EveryLevel_IsNoLargerThanTheBclsSameLevel(string corpus)
    {
        // Measured outside Assert.All, which would turn the skip for a missing corpus into a failure.
        var shares = Enumerable.Range(1, 9).Select(level => ShareOfTheBcls(corpus, level, level)).ToArray();

        Assert.All(shares, share => Assert.InRange(share, 0, 1));
    }

    [Theory]
    [InlineData("web", 1, 1, 0.7285)]
    [InlineData("web", 2, 1, 0.65)]
    [InlineData("small", 2, 1, 0.76)]
    [InlineData("web", 3, 1, 0.6236)]
    [InlineData("small", 3, 1, 0.7385)]
    [InlineData("web", 4, 6, 1.0)]
    [InlineData("web", 6, 6, 0.9615)]
    [InlineData("small", 6, 6, 0.9785)]
    [InlineData("small", 9, 9, 0.985)]
    public void Level_MeetsItsSizeTarget(string corpus, int level, int bclLevel, double share) =>
        Assert.InRange(ShareOfTheBcls(corpus, level, bclLevel), 0, share);

    [Theory]
    [MemberData(nameof(Corpus.Names), MemberType = typeof(Corpus))]
    public async Task StreamedOutput_DecodesWithTheBcl(string corpus)
    {
        foreach (var (index, file) in Corpus.Read(corpus).Index())
        {
            foreach (var level in new[] { 1, 6, index % 10 })
            {
                var options = new DeflaterOptions { Level = level, Format = Cases.AllFormats[index % 3] };
                var api = Cases.AllApis[1 + ((index + level) % 5)];

                Expect.SameBytes(file, Bcl.Decompress(await Encode.With(api, file, options, Split.Segments), options.Format));
            }
        }
    }

    [Theory]
    [MemberData(nameof(Corpus.Names), MemberType = typeof(Corpus))]
    public async Task TheBclsOutput_AtEveryLevel_Decodes(string corpus)
    {
        foreach (var (index, file) in Corpus.Read(corpus).Index())
        {
            for (var level = 0; level <= 9; level++)
            {
                var format = Cases.AllFormats[(index + level) % 3];
                var compressed = Bcl.Compress(file, format, level);

                var decoded = await Decode.With(Cases.AllApis[level % 6], compressed, new() { Format = format }, Split.Segments);

                Assert.Null(decoded.Error);
                Expect.SameBytes(file, decoded.Bytes);
            }
        }
    }

    private static double ShareOfTheBcls(string corpus, int level, int bclLevel)
    {
        var files = Corpus.Read(corpus);
        return (double)files.Sum(file => DeflateCodec.Compress(file, new() { Level = level }).Length)
            / files.Sum(file => Bcl.Compress(file, DeflateFormat.Zlib, bclLevel).Length);
    }
}
