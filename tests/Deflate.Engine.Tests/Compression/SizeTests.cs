using Deflate.Engine.Inspection;

namespace Deflate.Engine.Tests.Compression;

/// <summary>The bound on output, and the choices of matches and blocks that keep it small.</summary>
public sealed class SizeTests
{
    public static TheoryData<int> CompressingLevels => [.. Cases.AllLevels[1..]];

    [Theory]
    [MemberData(nameof(Cases.Levels), MemberType = typeof(Cases))]
    public async Task Noise_WithoutFlushes_GrowsAtMostFiveBytesForEach32KiBBegun(int level)
    {
        var options = new DeflaterOptions { Level = level, Format = Cases.AllFormats[level % 3] };
        foreach (var length in new[] { 0, 1, 2, 30, 1000, 32767, 32768, 32769, 65535, 65536, 65537, 300_000 })
        {
            var data = SampleData.Noise(length);

            Assert.InRange(DeflateCodec.Compress(data, options).Length, length, Bound(length, options.Format));
            Assert.InRange((await Encode.With(Api.Resumable, data, options, new(new(1, 700), new(300)))).Length, length, Bound(length, options.Format));
        }
    }

    // Noise with brief, faint patterns tempts the encoder into more blocks than their savings pay for.
    [Fact]
    public Task NearNoise_WithoutFlushes_StaysWithinTheBound() => Seeded.ForAll(150, async random =>
    {
        var options = new DeflaterOptions { Level = random.Next(1, 13), Format = DeflateFormat.Raw };
        var data = random.Bytes(random.Next(options.Level < 10 ? 200_000 : 40_000));
        var (stretch, range) = (random.Next(100, 12_000), random.Next(200, 256));
        for (var i = 0; i < data.Length; i++)
        {
            data[i] = i / stretch % 2 == 0 ? data[i] : (byte)(random.Next(range) + (i / stretch * 64));
        }

        var compressed = await Encode.With(random.Pick(Api.OneShot, Api.Resumable), data, options, Split.Segments);

        Assert.InRange(compressed.Length, 0, Bound(data.Length, options.Format));
        Expect.RoundTrips(data, compressed, options);
    });

    [Theory]
    [MemberData(nameof(Cases.Formats), MemberType = typeof(Cases))]
    public void GetMaxCompressedLength_IsThatBound(DeflateFormat format)
    {
        foreach (var length in new[] { 0, 1, 32768, 32769, 1_000_000, 2_000_000_000 })
        {
            Assert.Equal(Bound(length, format), DeflateCodec.GetMaxCompressedLength(length, new() { Format = format }));
        }
    }

    [Theory]
    [InlineData(-1)]
    [InlineData(int.MaxValue)]
    public void GetMaxCompressedLength_WithNoAnswerInRange_Throws(int length) =>
        Assert.Throws<ArgumentOutOfRangeException>(() => DeflateCodec.GetMaxCompressedLength(length));

    [Fact]
    public void GetMaxCompressedLength_WithADictionary_LeavesRoomForItsId()
    {
        var options = new DeflaterOptions { Level = 0, Dictionary = new byte[10] };

        Assert.True(DeflateCodec.TryCompress(new byte[100], new byte[DeflateCodec.GetMaxCompressedLength(100, options)], out _, options));
    }

    [Fact]
    public async Task Level0_OnlyStores()
    {
        var blocks = await BlocksOf(new byte[200_000], level: 0);

        Assert.All(blocks, block => Assert.Equal(BlockType.Stored, block.Type));
        Assert.Equal(200_000, blocks.Sum(block => block.DecodedLength));
    }

    [Theory]
    [MemberData(nameof(CompressingLevels))]
    public async Task BlockType_IsTheCheapestForTheData(int level)
    {
        Assert.Equal(BlockType.Stored, Assert.Single(await BlocksOf(SampleData.Noise(2000), level)).Type);
        Assert.Equal(BlockType.Fixed, Assert.Single(await BlocksOf([.. "A short line of text."u8], level)).Type);
        Assert.Equal(BlockType.Dynamic, Assert.Single(await BlocksOf(SampleData.Json(2000), level)).Type);
    }

    // Each half needs 4 bits a byte under a code of its own, and 5 under a shared one.
    [Theory]
    [MemberData(nameof(CompressingLevels))]
    public async Task Blocks_EndWhereTheDataChanges(int level)
    {
        var random = new Random(1);
        byte[] data = [.. random.GetItems("0123456789:;<=>?"u8, 21_000), .. random.GetItems("abcdefghijklmnop"u8, 21_000)];

        var blocks = await BlocksOf(data, level);

        Assert.Contains(blocks, block => Math.Abs(block.DecodedOffset - 21_000) <= 5000);
    }

    [Theory]
    [MemberData(nameof(CompressingLevels))]
    public async Task Matches_OverlapThemselves(int level)
    {
        var blocks = await BlocksOf(SampleData.Repeat("abc"u8, 258 * 100), level);

        Assert.InRange(blocks.Sum(block => block.Literals + block.Matches), 100, 130);
    }

    [Theory]
    [MemberData(nameof(CompressingLevels))]
    public async Task Matches_ReachIntoEarlierBlocks(int level)
    {
        var data = SampleData.Json(1000);
        var firstPart = 0;

        var compressed = await Encode.WithFlushes(Api.Resumable, [data, data], new() { Level = level }, flushed: output => firstPart = output.Length);

        Assert.InRange(compressed.Length - firstPart, 0, firstPart / 3);
    }

    // The nearest place with the record's start ends otherwise, and only the next probe finds the whole record.
    [Theory]
    [InlineData(1, 2)]
    [InlineData(2, 1)]
    [InlineData(3, 1)]
    [InlineData(4, 1)]
    public async Task Match_FoundOnlyInItsMiddle_GrowsOverTheTokensBeforeIt(int level, int matches)
    {
        byte[] start = [.. "<record class=\"shared\" id="u8], record = [.. start, .. "Quartz judge, vow: my black sphinx!"u8];
        byte[] before = [.. record, 1, .. start, .. "0123456789"u8, 2];

        var (without, with) = (await BlocksOf(before, level), await BlocksOf([.. before, .. record], level));

        Assert.Equal(matches, with.Sum(block => block.Matches + block.Literals) - without.Sum(block => block.Matches + block.Literals));
    }

    private static int Bound(int length, DeflateFormat format) =>
        length + (5 * Math.Max(1, (length + 32767) / 32768)) + format switch { DeflateFormat.Zlib => 6, DeflateFormat.Gzip => 18, _ => 0 };

    private static async Task<IReadOnlyList<BlockReport>> BlocksOf(byte[] data, int level) =>
        (await DeflateCodec.InspectAsync(new PieceReader(DeflateCodec.Compress(data, new() { Level = level }), Pieces.Large))).Blocks;
}
