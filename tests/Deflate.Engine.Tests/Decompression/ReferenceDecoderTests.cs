namespace Deflate.Engine.Tests.Decompression;

/// <summary>Checks the oracle itself, against the manifest, the generator and the BCL.</summary>
public sealed class ReferenceDecoderTests
{
    [Fact]
    [Trait(Traits.Size, Traits.Large)]
    public async Task Manifest_EveryEntry_GivesItsStatedResult()
    {
        foreach (var entry in ManifestEntry.All())
        {
            await entry.Verify((compressed, options) => Task.FromResult(ReferenceDecoder.Decode(compressed, options)));
        }
    }

    [Fact]
    public Task UnusualStream_Whole_DecodesToTheGeneratorsData() => Seeded.ForAll(500, random =>
    {
        var stream = UnusualStream.Create(random, random.Magnitude(50_000));

        var decoded = ReferenceDecoder.Decode(stream.Compressed, stream.Options);

        Assert.Null(decoded.Error);
        Assert.Equal(stream.Data, decoded.Bytes);
    });

    // The BCL ignores what follows a stream, and refuses 31 or 32 distance codes.
    [Theory]
    [InlineData(DeflateFormat.Raw)]
    [InlineData(DeflateFormat.Zlib)]
    [InlineData(DeflateFormat.Gzip)]
    public Task UnusualStream_WholeOrDamaged_GetsTheBclsVerdictAndBytes(DeflateFormat format) => Seeded.ForAll(1500, random =>
    {
        var stream = UnusualStream.Single(random, random.Magnitude(3000), format);
        var other = UnusualStream.Single(random, 100, DeflateFormat.Raw);
        var input = random.OneIn(4) ? stream.Compressed : Damage.Apply(random, stream.Compressed, other.Compressed);
        var reference = new ReferenceDecoder(input, stream.Options with { AllowTrailingData = true });

        var decoded = reference.Decode();

        var bclAccepts = decoded.Error is null && !reference.SawExtraDistanceCodes;
        Assert.Equal(bclAccepts ? decoded.Bytes : null, Bcl.TryDecompress(decoded.Error is null ? input[..(int)decoded.Offset] : input, format));
    });

    [Fact]
    public async Task Damage_OverManyStreams_ReachesEveryKindOfFault()
    {
        HashSet<DeflateError?> seen = [];

        await Seeded.ForAll(3000, random =>
        {
            var stream = UnusualStream.Create(random, random.Magnitude(500));
            var input = Damage.Apply(random, stream.Compressed, stream.Compressed);
            seen.Add(ReferenceDecoder.Decode(input, stream.Options with { MaxOutputLength = stream.Data.Length }).Error);
        });

        // The limit on input without output is a rule of the engine, and takes 128 MiB to reach.
        Assert.Equal([null, .. Enum.GetValues<DeflateError>().Except([DeflateError.NoProgress])], seen.Order());
    }
}
