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
}
