using System.Buffers;

namespace Deflate.Engine.Tests.Decompression;

/// <summary>Input that ends too early, or goes on after the stream.</summary>
public sealed class EndOfStreamTests
{
    private static readonly byte[] Data = SampleData.Json(600);

    [Theory]
    [InlineData(null)]
    [InlineData(DeflateFormat.Raw)]
    [InlineData(DeflateFormat.Zlib)]
    [InlineData(DeflateFormat.Gzip)]
    public Task NoInput_IsTruncated(DeflateFormat? format) => Expect.Refuses([], new() { Format = format }, DeflateError.Truncated);

    [Theory]
    [MemberData(nameof(Cases.Formats), MemberType = typeof(Cases))]
    public async Task Input_CutAtAnyByte_IsTruncatedThere(DeflateFormat format)
    {
        var stream = UnusualStream.Single(new Random(3), 150, format, format == DeflateFormat.Gzip ? null : Data);
        foreach (var compressed in new[] { stream.Compressed, Bcl.Compress(Data, format) })
        {
            for (var length = 0; length < compressed.Length; length++)
            {
                var fault = await Expect.Refuses(compressed[..length], stream.Options, DeflateError.Truncated);

                Assert.Equal(length, fault.Offset);
            }
        }
    }

    [Theory]
    [MemberData(nameof(Cases.Formats), MemberType = typeof(Cases))]
    public Task Input_NotYetAllThere_GivesEveryByteThatItHoldsAndAsksForMore(DeflateFormat format) => Seeded.ForAll(20, random =>
    {
        var stream = UnusualStream.Single(random, 300, format);
        for (var length = 0; length < stream.Compressed.Length; length++)
        {
            var start = stream.Compressed[..length];

            Expect.SameBytes(ReferenceDecoder.Decode(start, stream.Options).Bytes, Decode.Available(start, stream.Options, stream.Data.Length));
        }
    });

    [Theory]
    [MemberData(nameof(Cases.Formats), MemberType = typeof(Cases))]
    public Task ZerosCrAndLf_AfterTheEnd_AreIgnored(DeflateFormat format) =>
        Expect.Decodes([.. Bcl.Compress(Data, format), .. "\r\n\0\0\n\r"u8, .. new byte[100]], new() { Format = format }, Data);

    [Theory]
    [MemberData(nameof(Cases.Formats), MemberType = typeof(Cases))]
    public async Task OtherBytes_AfterTheEnd_AreRefusedAtTheFirstOfThem(DeflateFormat format)
    {
        var compressed = Bcl.Compress(Data, format);
        foreach (var padding in new[] { [], [0, 0], "\r\n"u8.ToArray() })
        {
            foreach (var junk in new[] { [0x20], [0x1F], [0x1F, 0x8C, 0, 0], Bcl.Compress(Data, DeflateFormat.Zlib) })
            {
                var fault = await Expect.Refuses([.. compressed, .. padding, .. junk], new() { Format = format }, DeflateError.TrailingData);

                Assert.Equal(compressed.Length + padding.Length, fault.Offset);
            }
        }
    }

    // The decoder reads input eight bytes at a time, and must give back whatever it took beyond the end.
    [Theory]
    [MemberData(nameof(Cases.Formats), MemberType = typeof(Cases))]
    public Task AllowTrailingData_AfterAnyStream_StopsExactlyAtItsEnd(DeflateFormat format) => Seeded.ForAll(150, async random =>
    {
        var stream = UnusualStream.Single(random, random.Magnitude(3000), format);
        byte[] input = [.. stream.Compressed, 0x55, .. random.Bytes(random.Magnitude(100))];
        var runs = Cases.AllApis.Select(api => (api, Split.Random(random)));

        var decoded = await Expect.AgreesWithReference(input, stream.Options with { AllowTrailingData = true }, runs);

        Assert.Equal((null, stream.Compressed.Length), (decoded.Error, decoded.Offset));
    });

    [Theory]
    [InlineData(DeflateFormat.Raw)]
    [InlineData(DeflateFormat.Zlib)]
    public void AllowTrailingData_AtTheEndOfTheStream_IsDoneWithoutMoreInput(DeflateFormat format)
    {
        using var inflater = new Inflater(new() { Format = format, AllowTrailingData = true });

        var status = inflater.Decompress(Bcl.Compress(Data, format), new byte[Data.Length], out _, out var written, isFinalBlock: false);

        Assert.Equal((OperationStatus.Done, Data.Length), (status, written));
    }

    [Theory]
    [MemberData(nameof(Cases.Formats), MemberType = typeof(Cases))]
    public void WholeStream_WhileMoreInputMayFollow_IsNotYetDone(DeflateFormat format)
    {
        using var inflater = new Inflater(new() { Format = format });

        var before = inflater.Decompress(Bcl.Compress(Data, format), new byte[Data.Length + 1], out _, out _, isFinalBlock: false);
        var after = inflater.Decompress([], [], out _, out _, isFinalBlock: true);

        Assert.Equal((OperationStatus.NeedMoreData, OperationStatus.Done), (before, after));
    }
}
