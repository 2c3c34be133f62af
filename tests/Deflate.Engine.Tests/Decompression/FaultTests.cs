using System.Globalization;

namespace Deflate.Engine.Tests.Decompression;

/// <summary>What an error says, and what the decoder does after it.</summary>
public sealed class FaultTests
{
    // A stream has 100 good bytes in a stored block at bytes 0 to 104 of its blocks, and then the fault.
    private static readonly byte[] Good = SampleData.Noise(100);

    [Theory]
    [InlineData(DeflateError.InvalidBlockType, new byte[] { 0x07 })]
    [InlineData(DeflateError.InvalidStoredLength, new byte[] { 0x01, 1, 0, 1, 0 })]
    [InlineData(DeflateError.InvalidCodeLengths, new byte[] { 0xFD, 0xFF, 0xFF })]
    [InlineData(DeflateError.InvalidSymbol, new byte[] { 0x1B, 0x03 })]
    [InlineData(DeflateError.InvalidDistance, new byte[] { 0x03, 0x06, 0x00 })]
    public async Task Fault_InABlock_IsPlacedWithinItsBytesAndNamedInTheMessage(DeflateError error, byte[] bad)
    {
        byte[] blocks = [.. new RawStreamBuilder().Stored(Good, isFinal: false).ToArray(), .. bad, .. new byte[500]];
        foreach (var (format, headerLength) in new[] { (DeflateFormat.Raw, 0), (DeflateFormat.Zlib, 2), (DeflateFormat.Gzip, 10) })
        {
            var fault = await Expect.Refuses(Containers.Wrap(format, blocks, Good), new() { Format = format }, error);

            Assert.InRange(fault.Offset - headerLength - 105, 0, bad.Length);
            Assert.Contains(fault.Offset.ToString(CultureInfo.InvariantCulture), fault.Message);
        }
    }

    [Theory]
    [InlineData(DeflateFormat.Zlib, 4, DeflateError.ChecksumMismatch)]
    [InlineData(DeflateFormat.Gzip, 8, DeflateError.ChecksumMismatch)]
    [InlineData(DeflateFormat.Gzip, 4, DeflateError.LengthMismatch)]
    public async Task Fault_InATrailer_IsPlacedAtItsField(DeflateFormat format, int fromEnd, DeflateError error)
    {
        var compressed = Containers.Stored(format, Good);
        var field = compressed.Length - fromEnd;

        var fault = await Expect.Refuses(Damage.FlipBit(compressed, field * 8), new(), error);

        Assert.InRange(fault.Offset, field, field + 4);
    }

    [Fact]
    public Task Offset_ForAnyDamage_IsCloseToWhereTheReferenceStopped() => Seeded.ForAll(1000, async random =>
    {
        var stream = UnusualStream.Create(random, random.Magnitude(2000));
        var input = Damage.Apply(random, stream.Compressed, stream.Compressed);
        var expected = ReferenceDecoder.Decode(input, stream.Options);

        var actual = await Decode.With(Api.Resumable, input, stream.Options);

        // A token spans up to 7 bytes and a fixed gzip header 10, and a bad code may be blamed on the start of its header.
        var slack = expected.Error == DeflateError.InvalidCodeLengths ? 600 : 10;
        Assert.InRange(actual.Offset, expected.Offset - slack, expected.Offset + slack);
    });

    [Fact]
    public void Inflater_AfterAFault_ThrowsItAgainUntilReset()
    {
        using var inflater = new Inflater();
        var valid = Containers.Stored(DeflateFormat.Zlib, Good);
        var first = new SpanLoops(Split.Whole).Inflate(inflater, Damage.FlipBit(valid, 100));

        var again = Assert.Throws<DeflateException>(() => inflater.Decompress(valid, new byte[200], out _, out _, isFinalBlock: true));
        inflater.Reset();

        Assert.Equal((DeflateError.ChecksumMismatch, first.Offset), (again.Error, again.Offset));
        Expect.SameBytes(Good, new SpanLoops(Split.Whole).Inflate(inflater, valid).Bytes);
    }
}
