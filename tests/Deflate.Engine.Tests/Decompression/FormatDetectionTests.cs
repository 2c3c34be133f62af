namespace Deflate.Engine.Tests.Decompression;

public sealed class FormatDetectionTests
{
    private static readonly byte[] Data = SampleData.Json(500);

    [Theory]
    [MemberData(nameof(Cases.Formats), MemberType = typeof(Cases))]
    public async Task NoFormat_ForAStreamOfEachKind_FindsIt(DeflateFormat format)
    {
        var compressed = Bcl.Compress(Data, format);
        using var inflater = new Inflater();
        Assert.Null(inflater.Format);

        new SpanLoops(Split.Bytes).Inflate(inflater, compressed);

        Assert.Equal(format, inflater.Format);
        await Expect.Decodes(compressed, new(), Data);
    }

    [Fact]
    public Task NoFormat_ForTheShortestRawStream_FindsIt() => Expect.Decodes([0x03, 0x00], new(), []);

    [Fact]
    public void NoFormat_ForEveryFirstTwoBytes_ChoosesByMagicThenHeaderCheck()
    {
        using var inflater = new Inflater();
        for (var start = 0; start <= ushort.MaxValue; start++)
        {
            // Leaves out the raw blocks with a low type bit of 1: thousands of them would throw at once.
            byte[] bytes = [(byte)(start >> 8), (byte)start];
            if (start != 0x1F8B && (bytes[0] & 0b010) != 0)
            {
                continue;
            }

            inflater.Reset();
            _ = Record.Exception(() => inflater.Decompress(bytes, [], out _, out _, isFinalBlock: false));

            var isZlib = (start & 0x8F00) == 0x0800 && start % 31 == 0;
            Assert.Equal((start, start == 0x1F8B ? DeflateFormat.Gzip : isZlib ? DeflateFormat.Zlib : DeflateFormat.Raw), (start, inflater.Format));
        }
    }

    // A stored block of one byte, whose padding bits and length happen to spell the zlib header 78 01.
    [Fact]
    public async Task RawStream_ThatLooksLikeZlib_NeedsItsFormatNamed()
    {
        byte[] compressed = [0x78, 0x01, 0x00, 0xFE, 0xFF, (byte)'a', 0x03, 0x00];

        await Expect.Decodes(compressed, Expect.Raw, [(byte)'a']);
        await Expect.Refuses(compressed, new(), DeflateError.InvalidStoredLength);
    }

    [Theory]
    [InlineData(DeflateFormat.Zlib, DeflateFormat.Gzip, DeflateError.InvalidHeader)]
    [InlineData(DeflateFormat.Zlib, DeflateFormat.Raw, DeflateError.InvalidHeader)]
    [InlineData(DeflateFormat.Gzip, DeflateFormat.Zlib, DeflateError.InvalidHeader)]
    [InlineData(DeflateFormat.Gzip, DeflateFormat.Raw, DeflateError.InvalidHeader)]
    [InlineData(DeflateFormat.Raw, DeflateFormat.Zlib, DeflateError.InvalidStoredLength)]
    [InlineData(DeflateFormat.Raw, DeflateFormat.Gzip, DeflateError.InvalidBlockType)]
    public Task NamedFormat_ForAStreamOfAnotherKind_RefusesIt(DeflateFormat named, DeflateFormat actual, DeflateError error) =>
        Expect.Refuses(Bcl.Compress(Data, actual), new() { Format = named }, error);
}
