namespace Deflate.Engine.Tests.Compression;

public sealed class FlushTests
{
    [Theory]
    [MemberData(nameof(Cases.Levels), MemberType = typeof(Cases))]
    public async Task Flush_MakesAllInputSoFarDecodable(int level)
    {
        var options = new DeflaterOptions { Level = level, Format = Cases.AllFormats[level % 3] };
        byte[][] parts = [[1], SampleData.Json(40), SampleData.Noise(300), SampleData.Mixed(level < 10 ? 150_000 : 9000), new byte[600], [2]];
        byte[] data = [.. parts.SelectMany(part => part)];
        foreach (var api in Cases.ApisWithFlush)
        {
            List<byte[]> outputs = [];

            var compressed = await Encode.WithFlushes(api, parts, options, new(new(1000), new(1, 3, 500)), outputs.Add);

            Assert.Equal(parts.Length - 1, outputs.Count);
            foreach (var (index, output) in outputs.Index())
            {
                Expect.SameBytes(data.AsSpan(0, parts[..(index + 1)].Sum(part => part.Length)), Decode.Available(output, options.ForDecoding(), data.Length));
                Assert.Equal([0, 0, 0xFF, 0xFF], output[^4..]);
            }

            Expect.RoundTrips(data, compressed, options);
        }
    }

    [Theory]
    [MemberData(nameof(Cases.FlushingApis), MemberType = typeof(Cases))]
    public async Task SecondFlush_WithNothingNew_WritesNothing(Api api)
    {
        foreach (var level in Cases.AllLevels)
        {
            List<int> lengths = [];

            await Encode.WithFlushes(api, [SampleData.Json(100), [], [], []], new() { Level = level }, Split.Bytes, output => lengths.Add(output.Length));

            Assert.Equal([lengths[0], lengths[0], lengths[0]], lengths);
        }
    }

    [Theory]
    [MemberData(nameof(Cases.FlushingApis), MemberType = typeof(Cases))]
    public async Task Flush_BeforeAnyInput_LeavesTheStreamAsWithoutIt(Api api)
    {
        var data = SampleData.Json(100);

        Expect.SameBytes(await Encode.With(api, data, new()), await Encode.WithFlushes(api, [[], data], new()));
    }

    [Theory]
    [MemberData(nameof(Cases.Levels), MemberType = typeof(Cases))]
    public async Task Flush_AfterEveryByte_StillRoundTrips(int level)
    {
        var data = SampleData.Json(level < 10 ? 500 : 60);
        var options = new DeflaterOptions { Level = level };

        Expect.RoundTrips(data, await Encode.WithFlushes(Api.Resumable, [.. data.Chunk(1), []], options), options);
    }

    // An encoder that pads its input with zeros sees a match run on past the flush, into bytes that are yet to come.
    [Theory]
    [MemberData(nameof(Cases.Levels), MemberType = typeof(Cases))]
    public async Task Flush_InsideARunOfZeros_RoundTrips(int level)
    {
        var options = new DeflaterOptions { Level = level };
        for (var before = 1; before < 600; before += level < 10 ? 7 : 97)
        {
            byte[][] parts = [new byte[before], new byte[before % 11], [.. new byte[before % 13], .. SampleData.Json(50)], new byte[300]];

            Expect.RoundTrips([.. parts.SelectMany(part => part)], await Encode.WithFlushes(Api.Resumable, parts, options), options);
        }
    }

    [Theory]
    [InlineData(1)]
    [InlineData(4)]
    [InlineData(6)]
    [InlineData(10)]
    public void SmallFlushedMessages_FarBeyondTheWindow_RoundTrip(int level)
    {
        var data = SampleData.Json(level < 10 ? 700_000 : 350_000);
        var options = new DeflaterOptions { Level = level };
        using var deflater = new Deflater(options);
        var loops = new SpanLoops(Split.Segments);

        foreach (var message in new Pieces(211, 3, level < 10 ? 1500 : 15_000).Cut(data))
        {
            loops.Deflate(deflater, message, isFinal: false).Flush(deflater);
        }

        Expect.RoundTrips(data, loops.Deflate(deflater, default).Output, options);
    }

    [Fact]
    public void Flush_LeftUnfinishedForMoreInput_LosesNothing()
    {
        var data = SampleData.Json(4000);
        using var deflater = new Deflater();
        var start = new SpanLoops(Split.Whole).Deflate(deflater, data.AsMemory(0, 2000), isFinal: false).Output;
        var little = new byte[5];

        deflater.Flush(little, out var written);
        var rest = new SpanLoops(Split.Whole).Deflate(deflater, data.AsMemory(2000)).Output;

        Expect.RoundTrips(data, [.. start, .. little[..written], .. rest], new());
    }
}
