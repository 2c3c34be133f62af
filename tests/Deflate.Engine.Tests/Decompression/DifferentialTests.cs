namespace Deflate.Engine.Tests.Decompression;

/// <summary>Generated streams, whole and damaged, against the reference decoder.</summary>
public sealed class DifferentialTests
{
    [Fact]
    public Task UnusualStream_ThroughEveryApi_DecodesToTheGeneratorsData() => Seeded.ForAll(400, async random =>
    {
        var stream = UnusualStream.Create(random, random.Magnitude(150_000));
        foreach (var api in Cases.AllApis)
        {
            var decoded = await Decode.With(api, stream.Compressed, stream.Options, Split.Random(random));

            Assert.Null(decoded.Error);
            Expect.SameBytes(stream.Data, decoded.Bytes);
        }
    });

    [Fact]
    public Task DamagedStream_ThroughEveryApi_GetsTheReferencesVerdictAndBytes() => Seeded.ForAll(3000, async random =>
    {
        var stream = UnusualStream.Create(random, random.Magnitude(random.OneIn(20) ? 150_000 : 5000));
        var input = Damage.Apply(random, stream.Compressed, UnusualStream.Create(random, 200).Compressed);
        var options = stream.Options with { MaxOutputLength = random.OneIn(8) ? random.Next(stream.Data.Length + 2) : null };

        await Expect.AgreesWithReference(input, options, Cases.AllApis.Select(api => (api, Split.Random(random))));
    });

    [Fact]
    public Task SmallStream_WithEachBitFlipped_GetsTheReferencesVerdictAndBytes() => Seeded.ForAll(12, async random =>
    {
        var stream = UnusualStream.Single(random, 60, random.Pick<DeflateFormat>(Cases.AllFormats));
        for (var bit = 0; bit < Math.Min(stream.Compressed.Length * 8, 1000); bit++)
        {
            var input = Damage.FlipBit(stream.Compressed, bit);

            await Expect.AgreesWithReference(input, stream.Options, [(Api.OneShot, Split.Whole), (Api.Resumable, Split.Bytes)]);
        }
    });

    [Fact]
    public Task SmallStream_WholeOrDamaged_IsTheSameForEverySplitOfInputAndOfOutput() => Seeded.ForAll(40, async random =>
    {
        var stream = UnusualStream.Create(random, random.Next(400));
        var input = random.OneIn(2) ? stream.Compressed : Damage.Apply(random, stream.Compressed, stream.Compressed);
        var inputCuts = Enumerable.Range(1, input.Length + 1).Select(at => new Split(new(at, input.Length + 1), new(2000)));
        var outputCuts = Enumerable.Range(1, stream.Data.Length + 1).Select(at => new Split(Pieces.Large, new(at, 2000)));

        await Expect.AgreesWithReference(input, stream.Options, inputCuts.Concat(outputCuts).Select(split => (Api.Resumable, split)));
    });

    [Fact]
    public Task Noise_InAnyFormat_GetsTheReferencesVerdictAndBytes() => Seeded.ForAll(2000, async random =>
    {
        var options = new InflaterOptions { Format = random.Pick<DeflateFormat?>(null, null, DeflateFormat.Raw, DeflateFormat.Zlib, DeflateFormat.Gzip) };

        await Expect.AgreesWithReference(random.Bytes(random.Magnitude(300)), options, [(Api.OneShot, Split.Whole), (Api.Resumable, Split.Random(random))]);
    });
}
