namespace Deflate.Engine.Tests.Compression;

/// <summary>Options keep their dictionary's index, and nothing but the time shows it.</summary>
public sealed class PreparedDictionaryTests
{
    private static readonly byte[] Message = SampleData.Json(900, seed: 7);

    public static TheoryData<int> Levels => [1, 2, 6, 9];

    // A buffer that is refilled for each message is indexed afresh, so this also compares the two ways.
    [Theory]
    [MemberData(nameof(Levels))]
    public Task Output_DependsOnlyOnWhatTheBufferHoldsNow(int level) => Seeded.ForAll(6, async random =>
    {
        var buffer = SampleData.Json(random.Pick(1024, 5000, 32_000 + random.Next(30), 32_768, 40_000), random.Next());
        var options = new DeflaterOptions { Level = level, Dictionary = buffer, WindowLog = random.Pick(11, 15, 15) };
        List<(byte[] Dictionary, byte[] Data, byte[] Compressed)> messages = [];
        for (var i = 0; i < 12; i++)
        {
            buffer[random.Pick(0, random.Next(buffer.Length), buffer.Length - 1)] ^= (byte)(random.OneIn(3) ? 1 : 0);
            byte[] data = [.. buffer[^random.Next(40)..], .. SampleData.Create(random.Pick(DataKind.Json, DataKind.Mixed), random.Pick(0, 700, 700, 32_400, 33_000, 70_000), random)];
            messages.Add(([.. buffer], data, await Encode.With(random.Pick(Api.OneShot, Api.Resumable), data, options)));
        }

        foreach (var (dictionary, data, compressed) in messages)
        {
            var fresh = options with { Dictionary = dictionary };
            Expect.RoundTrips(data, compressed, fresh);
            Expect.SameBytes(DeflateCodec.Compress(data, fresh), compressed);
        }
    });

    // Each message repeats parts of the one before, so it would find whatever that one had left in the index.
    [Theory]
    [MemberData(nameof(Levels))]
    public Task Message_AfterOthersWithTheSameOptions_GetsTheBytesThatItWouldAlone(int level) => Seeded.ForAll(6, random =>
    {
        var options = new DeflaterOptions { Level = level, Dictionary = SampleData.Json(random.Pick(5000, 31_500, 32_768), random.Next()) };
        var source = SampleData.Create(random.Pick(DataKind.Json, DataKind.Mixed), 6000, random);
        byte[][] messages = [.. Enumerable.Range(0, 12).Select(byte[] (_) => [.. new byte[random.Pick(0, 0, 0, 2000)], .. source.AsSpan(random.Next(3000), random.Next(3000))])];

        byte[][] inTurn = [.. messages.Select(message => DeflateCodec.Compress(message, options))];

        Assert.Equal(messages.Select(message => DeflateCodec.Compress(message, options with { Dictionary = options.Dictionary.ToArray() })), inTurn);
        return Task.CompletedTask;
    });

    [Theory]
    [MemberData(nameof(Levels))]
    public void ReusedOptions_AreIndexedOnce_AndAgainWhenARefillStays(int level)
    {
        var buffer = SampleData.Json(20_000);
        var options = new DeflaterOptions { Level = level, Dictionary = buffer };
        object? After()
        {
            DeflateCodec.Compress(Message, options);
            return options.PreparedDictionary?.Tables;
        }

        var first = After();
        Assert.NotNull(first);
        Assert.Same(first, After());
        buffer[9000]++;
        Assert.Same(first, After());
        Assert.NotSame(first, After());
    }

    [Fact]
    public void SharedOptions_OnManyThreadsWithOtherDictionariesBetween_GiveTheSameBytes()
    {
        DeflaterOptions[] options = [.. Enumerable.Range(0, 6).Select(i => new DeflaterOptions { Level = i % 2 == 0 ? 1 : 6, Dictionary = SampleData.Json(i / 2 * 16_000, seed: i) })];
        byte[][] expected = [.. options.Select(each => DeflateCodec.Compress(Message, each with { Dictionary = each.Dictionary.ToArray() }))];

        Parallel.For(0, 3000, new() { MaxDegreeOfParallelism = 8 }, i => Expect.SameBytes(expected[i / 3 % 6], DeflateCodec.Compress(Message, options[i / 3 % 6])));
    }

    [Fact]
    public void UsedOptions_StayEqualToUnusedOnes_AndTheirCopiesUseTheirOwnSettings()
    {
        var dictionary = SampleData.Json(5000);
        var (used, unused) = (new DeflaterOptions { Dictionary = dictionary }, new DeflaterOptions { Dictionary = dictionary });

        DeflateCodec.Compress(Message, used);

        Assert.Equal((unused, unused.GetHashCode(), unused.ToString()), (used, used.GetHashCode(), used.ToString()));
        foreach (var copy in new[] { used with { Level = 1 }, used with { Format = DeflateFormat.Raw }, used with { WindowLog = 10 }, used with { Dictionary = SampleData.Json(5000, 2) } })
        {
            var compressed = DeflateCodec.Compress(Message, copy);
            Expect.SameBytes(DeflateCodec.Compress(Message, copy with { Dictionary = copy.Dictionary.ToArray() }), compressed);
            Expect.RoundTrips(Message, compressed, copy);
        }
    }
}
