using Deflate.Engine.Inspection;

namespace Deflate.Engine.Tests.Inspection;

public sealed class InspectionTests
{
    private static readonly byte[] Data = [.. "hello"u8];
    private static readonly byte[] Blocks = Containers.Stored(DeflateFormat.Raw, Data);

    [Theory]
    [InlineData(1)]
    [InlineData(100_000)]
    public async Task Blocks_OfEachType_AreMeasuredToTheBit(int pieceSize)
    {
        int[] lengths = CodeShapes.Of(258, ('a', 1), (256, 2), (257, 2));
        var dynamicHeaderBits = new RawStreamBuilder().DynamicHeader(lengths, [1]).BitLength;
        var raw = new RawStreamBuilder()
            .Fixed([new('a'), new('b'), Token.Match(4, 2)], isFinal: false)
            .Stored("xyz"u8, isFinal: false)
            .Dynamic([.. Enumerable.Repeat(new Token('a'), 2000), .. Enumerable.Repeat(Token.Match(3, 1), 1000)], lengths, [1]);
        byte[] data = [.. "abababxyz"u8, .. SampleData.Repeat("a"u8, 5000)];

        var report = await Inspect(Containers.Zlib(raw.ToArray(), data), new Pieces(pieceSize));

        Assert.Null(report.Fault);
        Assert.Equal((DeflateFormat.Zlib, raw.ToArray().Length + 6, data.Length), (report.Format, report.CompressedLength, report.DecodedLength));
        Assert.Equal(
            [
                (BlockType.Fixed, false, true, 16, 38, 3, 0, 6, 2, 1),
                (BlockType.Stored, false, true, 54, 66, 42, 6, 3, 3, 0),
                (BlockType.Dynamic, true, true, 120, dynamicHeaderBits + 5002, dynamicHeaderBits, 9, 5000, 2000, 1000),
            ],
            report.Blocks.Select(Figures));
    }

    [Fact]
    public async Task Zlib_ReportsItsHeaderAndChecksums()
    {
        byte[] dictionary = [1, 2, 3];
        var compressed = Containers.Zlib(Blocks, Data, method: 0x28, levelHint: 1, dictionary);

        var zlib = Assert.Single((await Inspect(compressed, Pieces.Bytes, new() { Dictionary = dictionary })).Containers);

        Assert.Equal((0, 6, 1024, 1), (zlib.Offset, zlib.HeaderLength, zlib.WindowSize, zlib.LevelHint));
        Assert.Equal((0x000D0007u, 0x062C0215u, 0x062C0215u), (zlib.DictionaryId, zlib.StoredChecksum, zlib.ComputedChecksum));
        Assert.Null(zlib.StoredLength);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(100_000)]
    public async Task Gzip_ReportsEveryFieldOfEachMember(int pieceSize)
    {
        var header = new GzipHeader
        {
            IsText = true,
            ModifiedTime = 1_700_000_000,
            ExtraFlags = 2,
            OperatingSystem = 3,
            Extra = new byte[7],
            Name = [.. "größe.txt"u8],
            Comment = [0x63, 0x61, 0x66, 0xE9],
            HasCrc = true,
        };
        var member = Containers.Gzip(Blocks, Data, header);

        var report = await Inspect([.. member, 0, 0, .. Containers.Gzip(Blocks, Data)], new Pieces(pieceSize));

        Assert.Equal((2, 2, 2), (report.ContainerCount, report.Containers.Count, report.Blocks.Count));
        var (full, plain) = (report.Containers[0], report.Containers[1]);
        Assert.Equal((true, 1_700_000_000, 2, 3), (full.IsText, full.ModifiedTime?.ToUnixTimeSeconds(), full.ExtraFlags, full.OperatingSystem));
        Assert.Equal((header.ToArray().Length, 7, "größe.txt", "café"), (full.HeaderLength, full.ExtraLength, full.FileName, full.Comment));
        Assert.Equal(header.ToArray()[^2] + (256 * header.ToArray()[^1]), full.HeaderCrc);
        Assert.Equal((0x3610A686u, 0x3610A686u, 5u), (full.StoredChecksum, full.ComputedChecksum, full.StoredLength));
        Assert.Equal((member.Length + 2, 10, 5), (plain.Offset, plain.HeaderLength, report.Blocks[1].DecodedOffset));
        Assert.All(new object?[] { plain.ModifiedTime, plain.ExtraLength, plain.FileName, plain.Comment, plain.HeaderCrc, plain.WindowSize }, Assert.Null);
    }

    [Fact]
    public async Task Gzip_WithALongNameAndComment_KeepsTheirFirst1024Bytes()
    {
        var text = SampleData.Repeat("n"u8, 100_000);

        var gzip = Assert.Single((await Inspect(Containers.Gzip(Blocks, Data, new() { Name = text, Comment = text }), Pieces.Segments)).Containers);

        Assert.Equal((new string('n', 1024), new string('n', 1024)), (gzip.FileName, gzip.Comment));
    }

    [Fact]
    public async Task Raw_HasNoContainer()
    {
        var report = await Inspect(Blocks, Pieces.Large);

        Assert.Equal((DeflateFormat.Raw, 0, 0), (report.Format, report.ContainerCount, report.Containers.Count));
    }

    [Fact]
    public async Task NoInput_HasNoFormatAndIsTruncated()
    {
        var report = await Inspect([], Pieces.Large);

        Assert.Equal((null, DeflateError.Truncated), (report.Format, report.Fault?.Error));
    }

    [Fact]
    public async Task DamagedBlock_IsListedAsIncompleteAfterTheGoodOnes()
    {
        var raw = new RawStreamBuilder().Stored(Data, isFinal: false).Fixed([new('a'), Token.Match(3, 100)]).ToArray();

        var report = await Inspect(raw, Pieces.Large, Expect.Raw);

        Assert.Equal((DeflateError.InvalidDistance, 6), (report.Fault?.Error, report.DecodedLength));
        Assert.Equal([(true, 5), (false, 1)], report.Blocks.Select(block => (block.IsComplete, block.DecodedLength)));
    }

    [Fact]
    public async Task WrongChecksum_ShowsBothValues()
    {
        var compressed = Containers.Zlib(Blocks, Data);

        var report = await Inspect(Damage.FlipBit(compressed, (compressed.Length - 1) * 8), Pieces.Large);

        var zlib = Assert.Single(report.Containers);
        Assert.Equal((DeflateError.ChecksumMismatch, 0x062C0214u, 0x062C0215u), (report.Fault?.Error, zlib.StoredChecksum, zlib.ComputedChecksum));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(3)]
    public async Task Lists_AreCapped_WithTotalsForTheRest(int maxListed)
    {
        var member = Containers.Gzip(Blocks, Data);

        var report = await DeflateCodec.InspectAsync(new PieceReader(SampleData.Repeat(member, member.Length * 10), Pieces.Large), maxListed: maxListed);

        var (rest, unlisted) = (10 - maxListed, report.UnlistedBlocks);
        Assert.Equal((maxListed, maxListed, 10), (report.Blocks.Count, report.Containers.Count, report.ContainerCount));
        Assert.Equal(
            (rest, rest * 80, rest * 40, rest * 5, rest * 5, 0),
            (unlisted.Count, unlisted.BitLength, unlisted.HeaderBits, unlisted.DecodedLength, unlisted.Literals, unlisted.Matches));
    }

    [Fact]
    public Task AnyStream_WholeOrDamaged_GetsTheDecodersVerdictAndTheSameBlocksForAnySplit() => Seeded.ForAll(500, async random =>
    {
        var stream = UnusualStream.Create(random, random.Magnitude(random.OneIn(10) ? 200_000 : 3000));
        var input = random.OneIn(2) ? stream.Compressed : Damage.Apply(random, stream.Compressed, stream.Compressed);
        var options = stream.Options with { MaxOutputLength = random.OneIn(8) ? random.Next(stream.Data.Length + 1) : null };
        var decoded = await Decode.With(Api.Resumable, input, options);

        var report = await Inspect(input, Pieces.Large, options);

        Assert.Equal((decoded.Error, decoded.Offset), (report.Fault?.Error, report.Fault?.Offset ?? report.CompressedLength));
        Assert.Equal((decoded.Bytes.Length, decoded.Bytes.Length), (report.DecodedLength, report.Blocks.Sum(block => block.DecodedLength)));
        Assert.Equal(report.Blocks.Select(Figures), (await Inspect(input, Pieces.Random(random), options)).Blocks.Select(Figures));
    });

    private static Task<StreamReport> Inspect(byte[] compressed, Pieces pieces, InflaterOptions? options = null) =>
        DeflateCodec.InspectAsync(new PieceReader(compressed, pieces), options);

    private static (BlockType, bool, bool, long, long, long, long, long, long, long) Figures(BlockReport block) =>
        (block.Type, block.IsFinal, block.IsComplete, block.BitOffset, block.BitLength, block.HeaderBits,
            block.DecodedOffset, block.DecodedLength, block.Literals, block.Matches);
}
