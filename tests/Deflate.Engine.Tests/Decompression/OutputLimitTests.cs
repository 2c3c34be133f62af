using System.Buffers;

namespace Deflate.Engine.Tests.Decompression;

public sealed class OutputLimitTests
{
    [Theory]
    [InlineData(DataKind.Noise)]
    [InlineData(DataKind.Run)]
    [InlineData(DataKind.Json)]
    public async Task Limit_AllowsExactlyThatManyBytes(DataKind kind)
    {
        var data = SampleData.Create(kind, 5000);
        var compressed = Bcl.Compress(data, DeflateFormat.Zlib);

        await Expect.Decodes(compressed, new() { MaxOutputLength = 5000 }, data);
        await Expect.Decodes(compressed, new() { MaxOutputLength = long.MaxValue }, data);
        foreach (var limit in new[] { 0, 1, 2500, 4999 })
        {
            await Expect.Refuses(compressed, new() { MaxOutputLength = limit }, DeflateError.OutputLimitExceeded);
        }
    }

    [Fact]
    public Task LimitOfZero_AllowsAnEmptyStream() => Expect.Decodes(Containers.Stored(DeflateFormat.Gzip, []), new() { MaxOutputLength = 0 }, []);

    [Fact]
    public Task Limit_CountsAllMembersTogether()
    {
        var member = Containers.Stored(DeflateFormat.Gzip, new byte[60]);
        return Expect.Refuses([.. member, .. member], new() { MaxOutputLength = 100 }, DeflateError.OutputLimitExceeded);
    }

    [Fact]
    public Task Limit_DoesNotCountTheDictionary()
    {
        var compressed = new RawStreamBuilder().Fixed([Token.Match(3, 1000)]).ToArray();
        return Expect.Decodes(compressed, Expect.Raw with { Dictionary = new byte[1000], MaxOutputLength = 3 }, new byte[3]);
    }

    [Fact]
    public async Task Limit_OnABomb_StopsReadingOnceItIsReached()
    {
        var bomb = Bcl.Compress(new byte[32 << 20], DeflateFormat.Gzip);
        var source = new PieceReader(bomb, new Pieces(100));

        var fault = await Assert.ThrowsAsync<DeflateException>(
            () => DeflateCodec.DecompressAsync(source, new PieceWriter(Pieces.Segments), new() { MaxOutputLength = 100_000 }));

        Assert.Equal(DeflateError.OutputLimitExceeded, fault.Error);
        Assert.InRange(source.Consumed, 0, 1000);
    }

    [Theory]
    [InlineData(null)]
    [InlineData(100_000L)]
    public void DecompressToArray_WhenTheTrailerClaimsGigabytes_DoesNotAllocateThem(long? limit)
    {
        byte[] compressed = [.. Containers.Stored(DeflateFormat.Gzip, "hello"u8)[..^4], .. Containers.LittleEndian(2_000_000_000)];
        var before = GC.GetAllocatedBytesForCurrentThread();

        var fault = Assert.Throws<DeflateException>(() => DeflateCodec.Decompress(compressed, new() { MaxOutputLength = limit }));

        Assert.Equal(DeflateError.LengthMismatch, fault.Error);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 1 << 20);
    }

    [Fact]
    public void TryDecompress_OverTheLimit_ThrowsEvenWithRoomToSpare()
    {
        var compressed = Bcl.Compress(new byte[1000], DeflateFormat.Zlib);
        var destination = new byte[2000];

        var fault = Assert.Throws<DeflateException>(() => DeflateCodec.TryDecompress(compressed, destination, out _, new() { MaxOutputLength = 999 }));

        Assert.Equal(DeflateError.OutputLimitExceeded, fault.Error);
    }

    [Fact]
    public void Reset_GivesTheNextStreamTheWholeLimit()
    {
        var compressed = Bcl.Compress(new byte[1000], DeflateFormat.Zlib);
        using var inflater = new Inflater(new() { MaxOutputLength = 1000 });

        for (var round = 0; round < 2; round++)
        {
            Assert.Equal(OperationStatus.Done, inflater.Decompress(compressed, new byte[1000], out _, out _, isFinalBlock: true));
            inflater.Reset();
        }
    }
}
