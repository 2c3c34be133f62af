namespace Deflate.Engine.Tests.Decompression;

public sealed class ZlibTests
{
    private static readonly InflaterOptions Zlib = new() { Format = DeflateFormat.Zlib };
    private static readonly byte[] Data = [.. "hello"u8];
    private static readonly byte[] Blocks = Containers.Stored(DeflateFormat.Raw, Data);

    [Fact]
    public async Task Header_WithEachMethodAndWindow_IsAcceptedOnlyForDeflateUpTo32KiB()
    {
        for (var method = 0; method < 256; method++)
        {
            var compressed = Containers.Zlib(Blocks, Data, method, levelHint: method / 16 % 4);

            await (method is < 0x80 && method % 16 == 8
                ? Expect.Decodes(compressed, Zlib, Data)
                : Expect.Refuses(compressed, Zlib, DeflateError.InvalidHeader));
        }
    }

    [Fact]
    public async Task Header_WithAnyBitFlipped_FailsItsCheck()
    {
        for (var bit = 0; bit < 16; bit++)
        {
            await Expect.Refuses(Damage.FlipBit(Containers.Zlib(Blocks, Data), bit), Zlib, DeflateError.InvalidHeader);
        }
    }

    [Fact]
    public async Task Adler32_WithAnyBitFlipped_IsRefused()
    {
        var compressed = Containers.Zlib(Blocks, Data);
        for (var bit = 1; bit <= 32; bit++)
        {
            await Expect.Refuses(Damage.FlipBit(compressed, (compressed.Length * 8) - bit), Zlib, DeflateError.ChecksumMismatch);
        }
    }

    // All-ones bytes overflow the sums soonest; 5,552 is the most that 32 bits hold between reductions.
    [Fact]
    public void Adler32_OfTheLargestBytesAtAwkwardLengths_MatchesItsDefinition()
    {
        foreach (var length in Enumerable.Range(0, 200).Concat(Enumerable.Range(5500, 120)).Concat([11_104, 65_535, 1_000_003]))
        {
            var data = SampleData.Repeat([0xFF], length);

            var compressed = DeflateCodec.Compress(data, new() { Level = 0 });

            Assert.Equal(Containers.BigEndian(ReferenceChecksums.Adler32(data)), compressed[^4..]);
            Expect.SameBytes(data, DeflateCodec.Decompress(compressed));
        }
    }

    [Fact]
    public Task Match_BeyondTheDeclaredWindow_IsAccepted()
    {
        var start = SampleData.Noise(32768);
        byte[] data = [.. start, .. start[..3]];
        var blocks = new RawStreamBuilder().Stored(start, isFinal: false).Fixed([Token.Match(3, 32768)]).ToArray();

        return Expect.Decodes(Containers.Zlib(blocks, data, method: 0x08), Zlib, data);
    }
}
