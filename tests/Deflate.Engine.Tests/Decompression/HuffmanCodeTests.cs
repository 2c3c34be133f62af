namespace Deflate.Engine.Tests.Decompression;

/// <summary>The codes that a dynamic block may and may not declare.</summary>
public sealed class HuffmanCodeTests
{
    private static readonly int[] NoDistances = [0];

    // 'a', the end of the block and a match of three bytes.
    private static readonly int[] SmallLiterals = CodeShapes.Of(258, ('a', 1), (256, 2), (257, 2));

    // RFC 1951 §3.2.2 gives A to H these lengths and codewords. Here H stands for the end of the block.
    [Fact]
    public Task RfcExample_WithItsPrintedCodewords_Decodes()
    {
        var lengths = CodeShapes.Of(257, ('A', 3), ('B', 3), ('C', 3), ('D', 3), ('E', 3), ('F', 2), ('G', 4), (256, 4));
        var builder = new RawStreamBuilder().DynamicHeader(lengths, NoDistances);
        foreach (var codeword in new[] { "010", "011", "100", "101", "110", "00", "1110", "1111" })
        {
            builder.Codeword(codeword);
        }

        return Expect.Decodes(builder.ToArray(), Expect.Raw, [.. "ABCDEFG"u8]);
    }

    [Theory]
    [InlineData("25250000")]
    [InlineData("2C2C0000")]
    [InlineData("1D340000")]
    public Task CodeLengthCode_EmptyAndAtTheEndOfTheInput_IsInvalidRatherThanTruncated(string hex) =>
        Expect.Refuses(Convert.FromHexString(hex), Expect.Raw, DeflateError.InvalidCodeLengths);

    [Fact]
    public Task Codes_OfEveryLengthUpTo15Bits_Decode()
    {
        // The longest token there is: two 15-bit codewords with 5 and 13 extra bits.
        var literals = CodeShapes.Of(286, [.. Enumerable.Range(0, 14).Select(symbol => (symbol, symbol + 1)), (256, 15), (284, 15)]);
        var distances = CodeShapes.Of(30, [.. Enumerable.Range(0, 14).Select(symbol => (symbol, symbol + 1)), (28, 15), (29, 15)]);
        var data = SampleData.Repeat([.. Enumerable.Range(0, 14).Select(value => (byte)value)], 28_000 + (252 * 50));
        Token[] tokens = [.. Token.Literals(data.AsSpan(0, 28_000)), .. Enumerable.Repeat(Token.Match(252, 28_000), 50)];

        return Expect.Decodes(new RawStreamBuilder().Dynamic(tokens, literals, distances).ToArray(), Expect.Raw, data);
    }

    [Theory]
    [InlineData(31)]
    [InlineData(32)]
    public async Task ExtraDistanceCodes_DeclaredButUnused_AreAcceptedThoughTheBclRefuses(int count)
    {
        var compressed = new RawStreamBuilder().Dynamic([new('a'), Token.Match(3, 1)], SmallLiterals, CodeShapes.Of(count, (0, 1), (count - 1, 1))).ToArray();

        await Expect.Decodes(compressed, Expect.Raw, [.. "aaaa"u8]);
        Assert.Null(Bcl.TryDecompress(compressed, DeflateFormat.Raw));
    }

    [Theory]
    [InlineData(30)]
    [InlineData(31)]
    public Task ExtraDistanceCode_Used_IsRefused(int symbol) =>
        Refuses([new('a'), new(257, 0, symbol)], SmallLiterals, CodeShapes.Of(32, (0, 1), (symbol, 1)), DeflateError.InvalidSymbol);

    [Theory]
    [InlineData(287)]
    [InlineData(288)]
    public Task ExtraLiteralCodes_Declared_AreRefused(int count) =>
        Refuses([], CodeShapes.Of(count, ('a', 1), (256, 1)), NoDistances, DeflateError.InvalidCodeLengths);

    [Theory]
    [InlineData(1, 1, 1)]
    [InlineData(1, 1, 15)]
    [InlineData(1, 2, 3)]
    [InlineData(2, 2, 2)]
    [InlineData(2, 0, 0)]
    public async Task Code_OverSubscribedOrIncomplete_IsRefused(int first, int second, int third)
    {
        await Refuses([], CodeShapes.Of(257, (256, first), (0, second), (1, third)), NoDistances, DeflateError.InvalidCodeLengths);
        await Refuses([], SmallLiterals, [first, second, third], DeflateError.InvalidCodeLengths);
    }

    [Fact]
    public Task LiteralCode_WithoutEndOfBlock_IsRefused() =>
        Refuses([new('a')], CodeShapes.Of(257, ('a', 1), ('b', 1)), NoDistances, DeflateError.InvalidCodeLengths);

    [Fact]
    public async Task LiteralCode_OfOneCodewordOfOneBit_HasOnlyTheZeroBit()
    {
        RawStreamBuilder Header() => new RawStreamBuilder().DynamicHeader(CodeShapes.Of(257, (256, 1)), NoDistances);

        await Expect.Decodes(Header().Codeword("0").ToArray(), Expect.Raw, []);
        await Expect.Refuses(Header().Codeword("1").ToArray(), Expect.Raw, DeflateError.InvalidSymbol);
    }

    [Fact]
    public async Task DistanceCode_OfOneCodewordOfOneBit_HasOnlyTheZeroBit()
    {
        RawStreamBuilder UpToTheDistance() => new RawStreamBuilder().DynamicHeader(SmallLiterals, [1]).Codeword("0").Codeword("11");

        await Expect.Decodes(UpToTheDistance().Codeword("0").Codeword("10").ToArray(), Expect.Raw, [.. "aaaa"u8]);
        await Expect.Refuses(UpToTheDistance().Codeword("1").Codeword("10").ToArray(), Expect.Raw, DeflateError.InvalidSymbol);
    }

    [Fact]
    public async Task NoDistanceCodes_AreAcceptedOnlyWithoutMatches()
    {
        await Expect.Decodes(new RawStreamBuilder().Dynamic([new('a')], SmallLiterals, NoDistances).ToArray(), Expect.Raw, [.. "a"u8]);
        await Refuses([new('a'), Token.Match(3, 1)], SmallLiterals, NoDistances, DeflateError.InvalidSymbol);
    }

    [Theory]
    [InlineData(new[] { 0 })]
    [InlineData(new[] { 1 })]
    public Task UnusedCodeword_AfterABlockThatDefinedIt_IsStillRefused(int[] distances)
    {
        var builder = new RawStreamBuilder()
            .Dynamic([new('a'), Token.Match(3, 1), Token.Match(3, 2)], SmallLiterals, [1, 1], isFinal: false)
            .DynamicHeader(SmallLiterals, distances).Codeword("11").Codeword("1");

        return Expect.Refuses([.. builder.ToArray(), .. new byte[100]], Expect.Raw, DeflateError.InvalidSymbol);
    }

    // A final dynamic block with 257 and 1 codes, whose code for the code lengths gives 16, 17, 18 and 0 these lengths.
    [Theory]
    [InlineData(1, 1, 1, 0, "")] // Over-subscribed.
    [InlineData(2, 2, 2, 0, "")] // Incomplete.
    [InlineData(0, 0, 0, 0, "")] // Empty.
    [InlineData(1, 0, 1, 0, "0")] // Repeats the previous length before there is one.
    [InlineData(1, 0, 1, 0, "1111111111111111")] // Two runs of 138 zeros overshoot the 258 lengths.
    public Task CodeLengths_BadlySpelled_AreRefused(int sixteen, int seventeen, int eighteen, int zero, string bits)
    {
        var builder = new RawStreamBuilder().Bits(0b101, 3).Bits(0, 14).Bits(sixteen, 3).Bits(seventeen, 3).Bits(eighteen, 3).Bits(zero, 3);

        return Expect.Refuses([.. builder.Codeword(bits).ToArray(), .. new byte[8]], Expect.Raw, DeflateError.InvalidCodeLengths);
    }

    private static Task<DeflateException> Refuses(Token[] tokens, int[] literals, int[] distances, DeflateError error) =>
        Expect.Refuses(new RawStreamBuilder().Dynamic(tokens, literals, distances).ToArray(), Expect.Raw, error);
}
