namespace Deflate.Engine.Tests.Compression;

public sealed class ContainerTests
{
    private static readonly byte[] Data = SampleData.Json(5000);

    [Fact]
    public void NoOptions_MeanZlibAtLevel6() =>
        Expect.SameBytes(DeflateCodec.Compress(Data, new() { Format = DeflateFormat.Zlib, Level = 6 }), DeflateCodec.Compress(Data));

    [Theory]
    [InlineData(0, 0x01)]
    [InlineData(1, 0x01)]
    [InlineData(2, 0x5E)]
    [InlineData(5, 0x5E)]
    [InlineData(6, 0x9C)]
    [InlineData(9, 0xDA)]
    [InlineData(12, 0xDA)]
    public void ZlibHeader_DeclaresA32KiBWindowAndTheLevel(int level, byte flags) =>
        Assert.Equal([0x78, flags], DeflateCodec.Compress(Data, new() { Level = level })[..2]);

    [Fact]
    public void GzipHeader_HasNoOptionalFieldsAndNoTime() =>
        Assert.Equal([0x1F, 0x8B, 8, 0, 0, 0, 0, 0], DeflateCodec.Compress(Data, new() { Format = DeflateFormat.Gzip })[..8]);

    [Theory]
    [MemberData(nameof(Cases.Levels), MemberType = typeof(Cases))]
    public void EveryContainer_HoldsTheSameBlocksAndTheRightTrailer(int level)
    {
        byte[] In(DeflateFormat format) => DeflateCodec.Compress(Data, new() { Level = level, Format = format });
        var raw = In(DeflateFormat.Raw);

        Expect.SameBytes(Containers.Zlib(raw, Data).AsSpan(2), In(DeflateFormat.Zlib).AsSpan(2));
        Expect.SameBytes(Containers.Gzip(raw, Data).AsSpan(10), In(DeflateFormat.Gzip).AsSpan(10));
    }
}
