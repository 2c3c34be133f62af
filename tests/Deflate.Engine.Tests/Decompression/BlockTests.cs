namespace Deflate.Engine.Tests.Decompression;

/// <summary>The three kinds of block, and the matches in them.</summary>
public sealed class BlockTests
{
    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(65535)]
    public Task StoredBlock_OfAnySize_IsCopied(int length)
    {
        var data = SampleData.Noise(length);
        return Expect.Decodes(Containers.Stored(DeflateFormat.Raw, data), Expect.Raw, data);
    }

    [Fact]
    public async Task StoredBlock_AtEveryBitPosition_SkipsItsPadding()
    {
        // An empty fixed block is 10 bits long, and one with a literal above 143 is 19.
        for (var count = 0; count < 8; count++)
        {
            var builder = new RawStreamBuilder(new Random(count));
            for (var i = 0; i < count; i++)
            {
                builder.Fixed([new(200)], isFinal: false);
            }

            await Expect.Decodes(builder.Stored("end"u8).ToArray(), Expect.Raw, [.. Enumerable.Repeat((byte)200, count), .. "end"u8]);
        }
    }

    [Fact]
    public Task StoredBlock_WithAWrongComplement_IsRefused() =>
        Expect.Refuses([0x01, 0x01, 0x00, 0xFF, 0xFF, 0x61], Expect.Raw, DeflateError.InvalidStoredLength);

    [Fact]
    public Task BlockOfType3_IsRefused() => Expect.Refuses([0x07, 0, 0, 0], Expect.Raw, DeflateError.InvalidBlockType);

    [Fact]
    public Task FixedBlock_WithEveryLiteral_Decodes()
    {
        byte[] data = [.. Enumerable.Range(0, 256).Select(value => (byte)value)];
        return Expect.Decodes(new RawStreamBuilder().Fixed(Token.Literals(data)).ToArray(), Expect.Raw, data);
    }

    [Fact]
    public Task Match_OverlappingItself_RepeatsThePattern() =>
        Expect.Decodes(new RawStreamBuilder().Fixed([.. Token.Literals("XY"u8), Token.Match(5, 2)]).ToArray(), Expect.Raw, [.. "XYXYXYX"u8]);

    // The decoder joins such matches into one copy, which is right only while length and distance stay the same.
    [Fact]
    public Task Matches_InRunsAtOneDistance_Decode() => Seeded.ForAll(40, random =>
    {
        List<byte> data = [.. random.Bytes(1100)];
        List<Token> tokens = [.. Token.Literals([.. data])];
        var distances = new[] { 1 + random.Magnitude(1099), 1 + random.Magnitude(1099) };
        while (data.Count < 130_000)
        {
            var distance = random.Pick<int>(distances);
            for (var matches = random.Magnitude(30); matches > 0; matches--)
            {
                var length = random.Pick(258, 258, random.Next(3, 259));
                tokens.Add(Token.Match(length, distance));
                for (var i = 0; i < length; i++)
                {
                    data.Add(data[^distance]);
                }
            }

            var between = random.Bytes(random.Next(3));
            tokens.AddRange(Token.Literals(between));
            data.AddRange(between);
        }

        return Expect.Decodes(new RawStreamBuilder().Fixed([.. tokens]).ToArray(), Expect.Raw, [.. data]);
    });

    [Fact]
    public async Task Match_OfEveryLengthAtEveryShortDistance_Decodes()
    {
        var random = new Random(1);
        for (var distance = 1; distance <= 70; distance++)
        {
            List<Token> tokens = [];
            List<byte> data = [];
            for (var length = 3; length <= 258; length++)
            {
                var pattern = random.Bytes(distance);
                tokens.AddRange([.. Token.Literals(pattern), Token.Match(length, distance)]);
                data.AddRange(SampleData.Repeat(pattern, distance + length));
            }

            var compressed = new RawStreamBuilder().Fixed(tokens).ToArray();

            Expect.SameBytes([.. data], DeflateCodec.Decompress(compressed, Expect.Raw));
            Expect.SameBytes([.. data], (await Decode.With(Api.Resumable, compressed, Expect.Raw, Split.Random(random))).Bytes);
        }
    }

    [Fact]
    public async Task Match_AtEveryDistance_ReachesIntoEarlierBlocks()
    {
        var compressed = new RawStreamBuilder()
            .Stored(SampleData.Noise(32768), isFinal: false)
            .Fixed(Enumerable.Range(1, 32768).Reverse().Select(distance => Token.Match(3 + (distance % 5), distance)))
            .ToArray();

        var decoded = await Expect.AgreesWithReference(compressed, Expect.Raw, Cases.AllApis.Select(api => (api, Split.Segments)));

        Assert.Null(decoded.Error);
    }

    [Fact]
    public async Task Match_AtTheWindowsEdge_SurvivesEverySlideOfTheWindow()
    {
        var window = SampleData.Noise(32768);
        var compressed = new RawStreamBuilder().Stored(window, isFinal: false).Fixed(Enumerable.Repeat(Token.Match(257, 32768), 4000)).ToArray();
        var data = SampleData.Repeat(window, 32768 + (257 * 4000));

        foreach (var api in Cases.AllApis)
        {
            Expect.SameBytes(data, (await Decode.With(api, compressed, Expect.Raw, new(new(7, 900), new(1, 33_000, 259, 70_000)))).Bytes);
        }
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(300)]
    [InlineData(32767)]
    public async Task Match_OneByteBeforeTheStart_IsRefused(int length)
    {
        // The literals after it let the fast loop meet the match too.
        foreach (var after in new[] { 0, 400 })
        {
            Token[] tokens = [.. Token.Literals(SampleData.Noise(length)), Token.Match(3, length + 1), .. Token.Literals(new byte[after])];

            await Expect.Refuses(new RawStreamBuilder().Fixed(tokens).ToArray(), Expect.Raw, DeflateError.InvalidDistance);
        }
    }

    [Fact]
    public Task Length258_AsSymbol284_IsAccepted() =>
        Expect.Decodes(new RawStreamBuilder().Fixed([new('a'), Token.LongestMatchAsSymbol284(1)]).ToArray(), Expect.Raw, SampleData.Repeat("a"u8, 259));

    [Theory]
    [InlineData(286, null)]
    [InlineData(287, null)]
    [InlineData(257, 30)]
    [InlineData(257, 31)]
    public async Task ReservedSymbol_InAFixedBlock_IsRefused(int symbol, int? distanceSymbol)
    {
        foreach (var around in new[] { 1, 400 })
        {
            var literals = Token.Literals(new byte[around]);
            var compressed = new RawStreamBuilder().Fixed([.. literals, new(symbol, 0, distanceSymbol), .. literals]).ToArray();

            await Expect.Refuses(compressed, Expect.Raw, DeflateError.InvalidSymbol);
        }
    }

    [Fact]
    public async Task OneBlock_OfManyMegabytes_Decodes()
    {
        var compressed = new RawStreamBuilder().Fixed([new('a'), .. Enumerable.Repeat(Token.Match(258, 1), 20_000)]).ToArray();

        var decoded = await Decode.With(Api.Resumable, compressed, Expect.Raw, Split.Segments);

        Assert.Null(decoded.Error);
        Expect.SameBytes(SampleData.Repeat("a"u8, 1 + (258 * 20_000)), decoded.Bytes);
    }
}
