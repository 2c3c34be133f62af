using System.Buffers;
using System.IO.Compression;

namespace Deflate.Engine.Tests.Spans;

/// <summary>The one-shot calls that take a writer or return their fault, and the helpers for sizes and levels.</summary>
public sealed class WholeMessageTests
{
    private static readonly byte[] Data = SampleData.Json(700);

    [Fact]
    public Task CompressToAndDecompressTo_WithAnyRoom_GiveTheBytesAndTheirCounts() => Seeded.ForAll(60, random =>
    {
        var data = SampleData.Create(DataKind.Mixed, random.Magnitude(100_000), random);
        var options = new DeflaterOptions { Format = random.Pick<DeflateFormat>(Cases.AllFormats), Level = random.Next(10) };
        var (packed, unpacked) = (new PieceWriter(Pieces.Random(random)), new PieceWriter(Pieces.Random(random)));
        var expected = new byte[DeflateCodec.GetMaxCompressedLength(data.Length, options)];
        Assert.True(DeflateCodec.TryCompress(data, expected, out var length, options));

        var compressing = DeflateCodec.CompressTo(data, packed, options);
        packed.Complete();
        var decompressing = DeflateCodec.DecompressTo(packed.Flushed, unpacked, options.ForDecoding());
        unpacked.Complete();

        Expect.SameBytes(expected[..length], packed.Flushed);
        Expect.SameBytes(data, unpacked.Flushed);
        Assert.Equal(new() { Format = options.Format, BytesRead = data.Length, BytesWritten = length }, compressing);
        Assert.Equal(new() { Format = options.Format, BytesRead = length, BytesWritten = data.Length }, decompressing);
    });

    [Fact]
    public void DecompressTo_ByItsOptions_StopsAtTheEndOrTheLimit()
    {
        var compressed = DeflateCodec.Compress(Data);
        DeflateTotals Decode(byte[] source, InflaterOptions? options) => DeflateCodec.DecompressTo(source, new ArrayBufferWriter<byte>(), options);

        Assert.Equal(compressed.Length, Decode([.. compressed, .. "footer"u8], new() { AllowTrailingData = true }).BytesRead);
        Assert.True(Decode(compressed[..^1], new() { AllowUnfinished = true }).IsUnfinished);
        Assert.Equal(DeflateError.Truncated, Assert.Throws<DeflateException>(() => Decode(compressed[..^1], null)).Error);
        Assert.Equal(DeflateError.OutputLimitExceeded, Assert.Throws<DeflateException>(() => Decode(compressed, new() { MaxOutputLength = 699 })).Error);
    }

    [Fact]
    public Task TryDecompressWithAFault_OnDamagedData_ReturnsWhatTheOtherOverloadThrows() => Seeded.ForAll(300, random =>
    {
        var whole = Bcl.Compress(Data, random.Pick(DeflateFormat.Zlib, DeflateFormat.Gzip));
        var damaged = Damage.Apply(random, whole, whole);
        var room = new byte[random.Pick(100, 100_000)];
        (bool, int) expected = default;
        var thrown = Record.Exception(() => expected = (DeflateCodec.TryDecompress(damaged, room, out var length), length));

        var isDone = DeflateCodec.TryDecompress(damaged, room, out var written, out var fault);

        Assert.Equal((expected, thrown?.Message), ((isDone, written), fault?.Message));
    });

    [Theory]
    [InlineData(700, true)]
    [InlineData(699, false)]
    public void TryDecompressWithAFault_OnGoodData_HasNone(int room, bool fits)
    {
        var options = new DeflaterOptions { Format = DeflateFormat.Raw, Dictionary = Data };

        var isDone = DeflateCodec.TryDecompress(DeflateCodec.Compress(Data, options), new byte[room], out var written, out var fault, options.ForDecoding());

        Assert.Equal((fits, fits ? Data.Length : 0, null), (isDone, written, fault));
    }

    /// <summary>Package validation does not notice a new overload that makes one of these ambiguous. The compiler does.</summary>
    [Fact]
    public void ReleasedCalls_WithUntypedArguments_StillCompile()
    {
        var room = new byte[Data.Length];
        int[] bounds = [DeflateCodec.GetMaxCompressedLength(default), DeflateCodec.GetMaxCompressedLength((byte)0, null), DeflateCodec.GetMaxCompressedLength(0, new())];

        Assert.Single(bounds.Distinct());
        Assert.Equal(Data, DeflateCodec.Decompress(DeflateCodec.Compress(Data, null), null));
        Assert.Equal(Data, DeflateCodec.Decompress(DeflateCodec.Compress(Data, new()), default));
        Assert.True(DeflateCodec.TryDecompress(DeflateCodec.Compress(Data, default), room, out _, null));
        Assert.True(DeflateCodec.TryDecompress(DeflateCodec.Compress(Data), room, out _, default, out _));
    }

    [Fact]
    public void GetMaxCompressedLength_OfALong_GoesBeyondAnInt()
    {
        const long Length = 1L << 40;

        Assert.Equal(Length + (5 * (Length / 32_768)) + 18, DeflateCodec.GetMaxCompressedLength(Length, new() { Format = DeflateFormat.Gzip }));
        Assert.Throws<ArgumentOutOfRangeException>(() => DeflateCodec.GetMaxCompressedLength(-1L));
        Assert.Throws<ArgumentOutOfRangeException>(() => DeflateCodec.GetMaxCompressedLength(long.MaxValue));
    }

    [Fact]
    public void LevelFor_EachOfTheFrameworksLevels_IsTheZlibLevelThatItUses()
    {
        var data = SampleData.Json(100_000);
        foreach (var level in Enum.GetValues<CompressionLevel>())
        {
            var named = new MemoryStream();
            using (var zlib = new ZLibStream(named, level))
            {
                zlib.Write(data);
            }

            Expect.SameBytes(named.ToArray(), Bcl.Compress(data, DeflateFormat.Zlib, DeflaterOptions.LevelFor(level)));
        }

        Assert.Throws<ArgumentOutOfRangeException>(() => DeflaterOptions.LevelFor((CompressionLevel)4));
    }
}
