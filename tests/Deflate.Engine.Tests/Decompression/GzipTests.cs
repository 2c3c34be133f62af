namespace Deflate.Engine.Tests.Decompression;

public sealed class GzipTests
{
    private static readonly InflaterOptions Gzip = new() { Format = DeflateFormat.Gzip };
    private static readonly byte[] Data = [.. "hello"u8];
    private static readonly byte[] Blocks = Containers.Stored(DeflateFormat.Raw, Data);
    private static readonly byte[] Member = Containers.Gzip(Blocks, Data);

    [Fact]
    public async Task Header_WithEveryCombinationOfFields_IsAccepted()
    {
        for (var flags = 0; flags < 32; flags++)
        {
            var header = new GzipHeader
            {
                IsText = (flags & 1) != 0,
                HasCrc = (flags & 2) != 0,
                Extra = (flags & 4) != 0 ? [0, 1, 0, 2] : null,
                Name = (flags & 8) != 0 ? [.. "a.txt"u8] : null,
                Comment = (flags & 16) != 0 ? [] : null,
            };

            await Expect.Decodes(Containers.Gzip(Blocks, Data, header), Gzip, Data);
        }
    }

    [Fact]
    public Task Header_WithVeryLongFields_IsAccepted()
    {
        var text = SampleData.Repeat("x"u8, 70_000);
        var header = new GzipHeader { Extra = SampleData.Noise(65535), Name = text, Comment = text, HasCrc = true };

        return Expect.Decodes(Containers.Gzip(Blocks, Data, header), Gzip, Data);
    }

    // The magic and the method are bits 0 to 23, and the reserved flags 29 to 31.
    [Fact]
    public async Task Header_WithAWrongMagicOrMethodOrAReservedFlag_IsRefused()
    {
        foreach (var bit in Enumerable.Range(0, 24).Concat([29, 30, 31]))
        {
            await Expect.Refuses(Damage.FlipBit(Member, bit), Gzip, DeflateError.InvalidHeader);
        }
    }

    [Fact]
    public async Task HeaderCrc_CoversEveryField()
    {
        var header = new GzipHeader { Extra = [7], Name = [.. "n"u8], Comment = [.. "c"u8], HasCrc = true };
        var compressed = Containers.Gzip(Blocks, Data, header);

        // The time, extra flags and system; the extra field, name and comment; and the CRC itself.
        foreach (var index in new[] { 4, 7, 8, 9, 12, 13, 15, 17, 18 })
        {
            await Expect.Refuses(Damage.FlipBit(compressed, index * 8), Gzip, DeflateError.InvalidHeader);
        }
    }

    [Fact]
    public async Task Trailer_WithAnyBitFlipped_IsRefused()
    {
        for (var bit = 0; bit < 64; bit++)
        {
            var error = bit < 32 ? DeflateError.ChecksumMismatch : DeflateError.LengthMismatch;

            await Expect.Refuses(Damage.FlipBit(Member, ((Member.Length - 8) * 8) + bit), Gzip, error);
        }
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(5000)]
    public Task SeveralMembers_WithZerosBetween_AreAllDecoded(int zeros)
    {
        var gap = new byte[zeros];
        var empty = Containers.Stored(DeflateFormat.Gzip, []);

        return Expect.Decodes([.. Member, .. gap, .. empty, .. gap, .. Bcl.Compress("world"u8, DeflateFormat.Gzip)], Gzip, [.. "helloworld"u8]);
    }

    [Fact]
    public Task SecondMember_WithAWrongChecksum_IsRefused() =>
        Expect.Refuses([.. Member, .. Damage.FlipBit(Member, (Member.Length - 8) * 8)], Gzip, DeflateError.ChecksumMismatch);

    [Fact]
    public async Task SecondMember_CutAfterItsMagic_IsTruncated()
    {
        for (var length = 2; length < Member.Length; length++)
        {
            await Expect.Refuses([.. Member, .. Member[..length]], Gzip, DeflateError.Truncated);
        }
    }

    [Theory]
    [InlineData(0)]
    [InlineData(400)]
    public Task SecondMember_WithAMatchIntoTheFirst_IsRefused(int literalsAfter)
    {
        var blocks = new RawStreamBuilder().Fixed([Token.Match(5, 5), .. Token.Literals(new byte[literalsAfter])]).ToArray();

        return Expect.Refuses([.. Member, .. Containers.Gzip(blocks, [.. Data, .. new byte[literalsAfter]])], Gzip, DeflateError.InvalidDistance);
    }
}
