using CsCheck;

namespace Deflate.Engine.Tests.Compression;

public sealed class RoundTripTests
{
    [Theory]
    [MemberData(nameof(Cases.Levels), MemberType = typeof(Cases))]
    public async Task EmptyInput_ThroughEveryApiInEveryFormat_GivesAValidStream(int level)
    {
        foreach (var format in Cases.AllFormats)
        {
            var options = new DeflaterOptions { Level = level, Format = format };
            foreach (var api in Cases.AllApis)
            {
                Expect.RoundTrips([], await Encode.With(api, [], options), options);
            }
        }
    }

    [Theory]
    [MemberData(nameof(Cases.Levels), MemberType = typeof(Cases))]
    public async Task EveryApi_AByteAtATimeInAndOut_RoundTrips(int level)
    {
        var data = SampleData.Json(3000);
        var options = new DeflaterOptions { Level = level, Format = Cases.AllFormats[level % 3] };
        foreach (var api in Cases.AllApis)
        {
            Expect.RoundTrips(data, await Encode.With(api, data, options, Split.Bytes), options);
        }
    }

    [Theory]
    [MemberData(nameof(Cases.LevelsForMegabytes), MemberType = typeof(Cases))]
    [Trait(Traits.Size, Traits.Large)]
    public async Task EveryKindOfData_LongerThanTheEncodersBuffers_RoundTrips(int level)
    {
        var options = new DeflaterOptions { Level = level };
        foreach (var kind in Enum.GetValues<DataKind>())
        {
            var data = SampleData.Create(kind, level < 10 || kind == DataKind.Mixed ? 600_000 : 40_000, seed: level);

            Expect.RoundTrips(data, DeflateCodec.Compress(data, options), options);
            Expect.RoundTrips(data, await Encode.With(Api.Resumable, data, options, Split.Segments), options);
        }
    }

    // Windows, 16-bit positions and stored blocks all have their edges near multiples of 32 KiB.
    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(3)]
    [InlineData(6)]
    public async Task Lengths_AroundPowersOfTwo_RoundTrip(int level)
    {
        var options = new DeflaterOptions { Level = level };
        var source = SampleData.Mixed(263_000, seed: level);
        for (var power = 256; power <= 262_144; power *= 2)
        {
            foreach (var data in new[] { -2, -1, 0, 1, 258 }.Select(extra => source[..(power + extra)]))
            {
                Expect.RoundTrips(data, DeflateCodec.Compress(data, options), options);
                Expect.RoundTrips(data, await Encode.With(Api.Resumable, data, options), options);
            }
        }
    }

    [Theory]
    [MemberData(nameof(Cases.LevelsForMegabytes), MemberType = typeof(Cases))]
    public async Task Repeats_JustInsideAndOutsideTheWindow_RoundTrip(int level)
    {
        var options = new DeflaterOptions { Level = level };
        foreach (var period in new[] { 32767, 32768, 32769, 65536 })
        {
            // A long run leaves the phrase's entry in the hash table, however stale.
            var data = SampleData.Repeat([.. SampleData.Noise(300), .. new byte[period - 300]], (2 * period) + 300);

            Expect.RoundTrips(data, DeflateCodec.Compress(data, options), options);
            Expect.RoundTrips(data, await Encode.With(Api.Resumable, data, options, Split.Segments), options);
        }
    }

    [Fact]
    public Task AnyData_WithAnyOptionsSplitsAndFlushes_RoundTrips()
    {
        var cases = Gen.Select(Gen.Enum<Api>(), Gen.Int[0, 12], Gen.Enum<DeflateFormat>(), Gen.Enum<DataKind>(), Gen.Int[0, 6], Gen.Int);
        return Seeded.ForAll(cases, 1000, async test =>
        {
            var (api, level, format, kind, flushes, seed) = test;
            var random = new Random(seed);
            var data = SampleData.Create(kind, random.Magnitude(level < 10 ? 300_000 : 20_000), random);
            var dictionary = format != DeflateFormat.Gzip && random.OneIn(4) ? data[random.Next(data.Length)..] : null;
            var options = new DeflaterOptions { Level = level, Format = format, Dictionary = dictionary };
            int[] cuts = [0, .. Enumerable.Range(0, flushes).Select(_ => random.Next(data.Length + 1)).Order(), data.Length];
            byte[][] parts = [.. cuts.Zip(cuts[1..], (start, end) => data[start..end])];

            Expect.RoundTrips(data, await Encode.WithFlushes(api, parts, options, Split.Random(random)), options);
        });
    }

    [Fact]
    public Task ShortArrays_OfFewDistinctBytes_RoundTrip() =>
        Seeded.ForAll(Gen.Select(Gen.Byte[0, 3].Array[0, 300], Gen.Int[0, 12]), 1000, test =>
        {
            var (data, level) = test;
            var options = new DeflaterOptions { Level = level, Format = DeflateFormat.Raw };

            Expect.RoundTrips(data, DeflateCodec.Compress(data, options), options);
        });
}
