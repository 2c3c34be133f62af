using System.Buffers;

namespace Deflate.Engine.Tests.Spans;

/// <summary>The contracts of the one-shot and resumable calls: room, status, and misuse.</summary>
public sealed class SpanApiTests
{
    private static readonly byte[] Data = SampleData.Json(700);

    [Theory]
    [MemberData(nameof(Cases.Levels), MemberType = typeof(Cases))]
    public void TryCompress_IsFalseExactlyWhenTheOutputDoesNotFit(int level)
    {
        var options = new DeflaterOptions { Level = level, Format = Cases.AllFormats[level % 3] };
        foreach (var data in new[] { [], Data, SampleData.Noise(100), SampleData.Mixed(level < 10 ? 200_000 : 5000) })
        {
            var expected = DeflateCodec.Compress(data, options);
            var exact = new byte[expected.Length];

            Assert.True(DeflateCodec.TryCompress(data, exact, out var written, options));
            Expect.SameBytes(expected, exact.AsSpan(0, written));
            foreach (var room in new[] { 0, 1, expected.Length / 2, expected.Length - 1 })
            {
                Assert.Equal((false, 0), (DeflateCodec.TryCompress(data, new byte[room], out written, options), written));
            }
        }
    }

    [Theory]
    [MemberData(nameof(Cases.Formats), MemberType = typeof(Cases))]
    public void TryDecompress_IsFalseExactlyWhenTheOutputDoesNotFit(DeflateFormat format)
    {
        foreach (var compressed in new[] { Bcl.Compress(Data, format), Containers.Stored(format, Data) })
        {
            for (var room = 0; room < Data.Length + 2; room++)
            {
                var fits = room >= Data.Length;

                Assert.Equal((fits, fits ? Data.Length : 0), (DeflateCodec.TryDecompress(compressed, new byte[room], out var written), written));
            }
        }
    }

    [Fact]
    public void TryDecompress_AnEmptyStream_NeedsNoRoom() => Assert.True(DeflateCodec.TryDecompress(DeflateCodec.Compress([]), [], out _));

    [Fact]
    public void TryDecompress_BadData_ThrowsInsteadOfReturningFalse()
    {
        var fault = Assert.Throws<DeflateException>(() => DeflateCodec.TryDecompress(DeflateCodec.Compress(Data).AsSpan(..^1), new byte[Data.Length], out _));

        Assert.Equal(DeflateError.Truncated, fault.Error);
    }

    [Fact]
    public void Resumable_WithNoRoom_AsksForSomeAndThenCarriesOn()
    {
        using var deflater = new Deflater();
        using var inflater = new Inflater();

        Assert.Equal(OperationStatus.DestinationTooSmall, deflater.Compress(Data, [], out var consumed, out _, isFinalBlock: true));
        var compressed = new SpanLoops(Split.Whole).Deflate(deflater, Data.AsMemory(consumed)).Output;
        Assert.Equal(OperationStatus.DestinationTooSmall, inflater.Decompress(compressed, [], out consumed, out _, isFinalBlock: true));
        var output = new byte[Data.Length];

        Assert.Equal(OperationStatus.Done, inflater.Decompress(compressed.AsSpan(consumed), output, out _, out _, isFinalBlock: true));
        Expect.SameBytes(Data, output);
    }

    [Fact]
    public void Inflater_GivenNoInput_AsksForMore()
    {
        using var inflater = new Inflater();

        Assert.Equal((OperationStatus.NeedMoreData, 0), (inflater.Decompress([], new byte[10], out _, out var written, isFinalBlock: false), written));
    }

    [Fact]
    public void Deflater_AfterTheEnd_WritesNothingAndRefusesMoreInput()
    {
        using var deflater = new Deflater();
        new SpanLoops(Split.Whole).Deflate(deflater, Data);

        Assert.Empty(new SpanLoops(Split.Whole).Deflate(deflater, default).Flush(deflater).Output);
        Assert.Throws<InvalidOperationException>(() => deflater.Compress(Data, new byte[1000], out _, out _, isFinalBlock: true));
    }

    [Fact]
    public void Inflater_AfterTheEnd_StaysDoneAndTakesNothing()
    {
        using var inflater = new Inflater(new() { AllowTrailingData = true });
        new SpanLoops(Split.Whole).Inflate(inflater, DeflateCodec.Compress(Data));

        var status = inflater.Decompress(Data, new byte[10], out var consumed, out var written, isFinalBlock: true);

        Assert.Equal((OperationStatus.Done, 0, 0), (status, consumed, written));
    }

    [Fact]
    public Task Inflater_ResetAtAnyPoint_DecodesTheNextStreamInAnyFormat() => Seeded.ForAll(200, random =>
    {
        using var inflater = new Inflater();
        var abandoned = UnusualStream.Single(random, 500, random.Pick(DeflateFormat.Zlib, DeflateFormat.Gzip)).Compressed;
        inflater.Decompress(abandoned.AsSpan(0, random.Next(abandoned.Length)), new byte[random.Next(600)], out _, out _, isFinalBlock: false);

        inflater.Reset();

        Assert.Equal((null, 0, 0), (inflater.Format, inflater.TotalIn, inflater.TotalOut));
        var decoded = new SpanLoops(Split.Random(random)).Inflate(inflater, Bcl.Compress(Data, random.Pick<DeflateFormat>(Cases.AllFormats)));
        Assert.Null(decoded.Error);
        Expect.SameBytes(Data, decoded.Bytes);
    });

    [Theory]
    [InlineData(-1)]
    [InlineData(13)]
    public void Level_OutOfRange_IsRefusedWithTheValidRange(int level) =>
        Assert.Contains("0 to 12", Assert.Throws<ArgumentOutOfRangeException>(() => new DeflaterOptions { Level = level }).Message);

    [Fact]
    public void OtherOptions_OutOfRange_AreRefused()
    {
        Assert.Throws<ArgumentOutOfRangeException>(() => new DeflaterOptions { Format = (DeflateFormat)3 });
        Assert.Throws<ArgumentOutOfRangeException>(() => new InflaterOptions { Format = (DeflateFormat)3 });
        Assert.Throws<ArgumentOutOfRangeException>(() => new InflaterOptions { MaxOutputLength = -1 });
        Assert.Throws<ArgumentNullException>(() => new InflaterOptions { Dictionaries = null! });
    }
}
