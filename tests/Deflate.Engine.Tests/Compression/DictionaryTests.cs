namespace Deflate.Engine.Tests.Compression;

public sealed class DictionaryTests
{
    private static readonly byte[] Dictionary = SampleData.Json(2000);
    private static readonly byte[] Data = Dictionary[500..1500];
    private static readonly byte[] Other = SampleData.Json(2000, seed: 2);

    [Theory]
    [MemberData(nameof(SizeTests.CompressingLevels), MemberType = typeof(SizeTests))]
    public async Task Dictionary_ThatHoldsTheData_ShrinksItThroughEveryApi(int level)
    {
        foreach (var api in Cases.AllApis)
        {
            foreach (var format in new[] { DeflateFormat.Zlib, DeflateFormat.Raw })
            {
                var options = new DeflaterOptions { Level = level, Format = format, Dictionary = Dictionary };

                var compressed = await Encode.With(api, Data, options);

                Expect.RoundTrips(Data, compressed, options);
                Assert.InRange(compressed.Length, 0, DeflateCodec.Compress(Data, options with { Dictionary = default }).Length / 2);
            }
        }
    }

    [Theory]
    [MemberData(nameof(Cases.Levels), MemberType = typeof(Cases))]
    public async Task Dictionary_OfAnyLength_RoundTrips(int level)
    {
        var source = SampleData.Json(100_000);
        foreach (var length in new[] { 1, 2, 3, 4, 7, 8, 9, 258, 32767, 32768, 32769, 100_000 })
        {
            var options = new DeflaterOptions { Level = level, Dictionary = source.AsMemory(0, length) };

            // Both the dictionary's start, which may be out of reach, and its very end.
            byte[] data = [.. source[..300], .. source[Math.Max(0, length - 300)..length]];

            Expect.RoundTrips(data, await Encode.With(Api.OneShot, data, options), options);
            Expect.RoundTrips(data, await Encode.With(Api.Resumable, data, options), options);
        }
    }

    // A stored block of the dictionary primes the BCL's window in the same way.
    [Fact]
    public void RawStream_BehindItsDictionaryAsAStoredBlock_DecodesWithTheBcl()
    {
        var compressed = DeflateCodec.Compress(Data, new() { Format = DeflateFormat.Raw, Dictionary = Dictionary });

        var decoded = Bcl.Decompress([.. new RawStreamBuilder().Stored(Dictionary, isFinal: false).ToArray(), .. compressed], DeflateFormat.Raw);

        Expect.SameBytes([.. Dictionary, .. Data], decoded);
    }

    [Fact]
    public void ZlibHeader_NamesTheWholeDictionaryByItsAdler32()
    {
        var dictionary = SampleData.Noise(50_000);

        var compressed = DeflateCodec.Compress(Data, new() { Dictionary = dictionary });

        Assert.Equal(0x20, compressed[1] & 0x20);
        Assert.Equal(Containers.BigEndian(ReferenceChecksums.Adler32(dictionary)), compressed[2..6]);
    }

    [Fact]
    public async Task Decoder_PicksTheDictionaryByItsId()
    {
        var compressed = DeflateCodec.Compress(Data, new() { Dictionary = Dictionary });

        await Expect.Decodes(compressed, new() { Dictionaries = [Other, Dictionary, new byte[5]] }, Data);
        await Expect.Decodes(compressed, new() { Dictionary = Other, Dictionaries = [Dictionary] }, Data);
        await Expect.Decodes(compressed, new() { Dictionary = Dictionary, Dictionaries = [Other] }, Data);
    }

    [Fact]
    public async Task Decoder_WithoutThatDictionary_NamesTheId()
    {
        var compressed = DeflateCodec.Compress(Data, new() { Dictionary = Dictionary });
        foreach (var options in new InflaterOptions[] { new(), new() { Dictionary = Other }, new() { Dictionaries = [Other] } })
        {
            var fault = await Expect.Refuses(compressed, options, DeflateError.UnknownDictionary);

            Assert.Contains($"{ReferenceChecksums.Adler32(Dictionary):x8}", fault.Message, StringComparison.OrdinalIgnoreCase);
        }
    }

    [Fact]
    public Task Stream_ThatNamesTheChecksumOfNoBytes_StillNeedsADictionary() =>
        Expect.Refuses([0x78, 0xBB, 0, 0, 0, 1, 3, 0, 0, 0, 0, 1], new(), DeflateError.UnknownDictionary);

    [Theory]
    [InlineData(DeflateFormat.Zlib)]
    [InlineData(DeflateFormat.Gzip)]
    public Task Stream_ThatAsksForNoDictionary_CannotReachIntoOne(DeflateFormat format)
    {
        var blocks = new RawStreamBuilder().Fixed([Token.Match(3, 3)]).ToArray();

        return Expect.Refuses(Containers.Wrap(format, blocks, Dictionary.AsSpan(^3)), new() { Dictionary = Dictionary }, DeflateError.InvalidDistance);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(400)]
    public async Task Match_ReachesTheDictionarysFirstByteAndNoFarther(int literalsAfter)
    {
        var options = Expect.Raw with { Dictionary = "abcde"u8.ToArray() };
        var after = new byte[literalsAfter];
        byte[] With(int distance) => new RawStreamBuilder().Fixed([new('f'), Token.Match(10, distance), .. Token.Literals(after)]).ToArray();

        await Expect.Decodes(With(distance: 6), options, [.. "fabcdefabcd"u8, .. after]);
        await Expect.Refuses(With(distance: 7), options, DeflateError.InvalidDistance);
    }

    [Theory]
    [MemberData(nameof(Cases.Apis), MemberType = typeof(Cases))]
    public Task Gzip_WithADictionary_IsRefused(Api api) =>
        Assert.ThrowsAsync<ArgumentException>(() => Encode.With(api, Data, new() { Format = DeflateFormat.Gzip, Dictionary = Dictionary }));
}
