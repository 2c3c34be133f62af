namespace Deflate.Engine.Tests.Safety;

/// <summary>The caller's buffers lie against guard pages, so one byte read or written outside them ends the process.</summary>
public sealed class GuardPageTests
{
    // Beyond the longest match and the widest margin that a fast loop keeps, twice over.
    private const int SmallLengths = 640;

    private static readonly DataKind[] Kinds = [DataKind.Json, DataKind.Run, DataKind.Noise, DataKind.Periodic, DataKind.TwoLetters];

    public GuardPageTests() => Assert.SkipUnless(GuardedBuffer.IsSupported, "Guard pages need mmap.");

    public static MatrixTheoryData<int, GuardSide> LevelsAndSides => new(Cases.AllLevels, Enum.GetValues<GuardSide>());

    public static MatrixTheoryData<DeflateFormat, GuardSide> FormatsAndSides => new(Cases.AllFormats, Enum.GetValues<GuardSide>());

    [Theory]
    [MemberData(nameof(LevelsAndSides))]
    public void Compress_EverySmallLength_StaysInsideBothBuffers(int level, GuardSide side)
    {
        using var guards = new GuardedPair(side, 2 * SmallLengths);
        for (var length = 0; length <= SmallLengths; length++)
        {
            // The slow levels take one kind of data for each length, in turn.
            foreach (var kind in level < 10 ? Kinds : [Kinds[length % Kinds.Length]])
            {
                CompressBothWays(guards, SampleData.Create(kind, length, seed: length), new() { Level = level, Format = Cases.AllFormats[length % 3] });
            }
        }
    }

    [Theory]
    [MemberData(nameof(LevelsAndSides))]
    public void Compress_LengthsAroundTheWindow_StayInsideBothBuffers(int level, GuardSide side)
    {
        using var guards = new GuardedPair(side, 400_000);
        foreach (var (index, length) in (level < 10 ? new[] { 32767, 32768, 32769, 65535, 65536, 65537, 131_072, 300_001 } : [32769, 65536]).Index())
        {
            CompressBothWays(guards, SampleData.Create(Kinds[(index + level) % 4], length), new() { Level = level });
        }
    }

    [Theory]
    [MemberData(nameof(LevelsAndSides))]
    public void Compress_IntoEveryTooSmallDestination_StaysInsideIt(int level, GuardSide side)
    {
        using var guards = new GuardedPair(side, SmallLengths);
        var options = new DeflaterOptions { Level = level, Format = Cases.AllFormats[level % 3] };
        foreach (var data in new[] { SampleData.Json(400), SampleData.Noise(80), SampleData.Json(30) })
        {
            for (var room = DeflateCodec.Compress(data, options).Length - 1; room >= 0; room--)
            {
                Assert.False(DeflateCodec.TryCompress(guards.Source(data), guards.Destination(room), out _, options));
                guards.CheckMargin(room);
            }
        }
    }

    [Theory]
    [MemberData(nameof(FormatsAndSides))]
    public void Decompress_EverySmallLength_StaysInsideBothBuffers(DeflateFormat format, GuardSide side)
    {
        using var guards = new GuardedPair(side, 1 << 17);
        var random = new Random(1);
        for (var length = 0; length <= SmallLengths; length++)
        {
            var unusual = UnusualStream.Single(random, length, format);
            DecompressBothWays(guards, unusual.Compressed, unusual.Options, Split.Random(random));
            foreach (var data in Kinds.Select(kind => SampleData.Create(kind, length, random)))
            {
                DecompressBothWays(guards, DeflateCodec.Compress(data, new() { Format = format }), new() { Format = format }, Split.Segments);
            }
        }
    }

    [Theory]
    [MemberData(nameof(FormatsAndSides))]
    public void Decompress_EveryCutOfInputAndEveryShortDestination_StaysInsideBothBuffers(DeflateFormat format, GuardSide side)
    {
        using var guards = new GuardedPair(side, 1 << 17);
        var random = new Random(2);
        for (var i = 0; i < 6; i++)
        {
            var (compressed, data, options) = UnusualStream.Single(random, 1500, format);
            for (var room = 0; room < data.Length; room++)
            {
                Assert.False(DeflateCodec.TryDecompress(guards.Source(compressed), guards.Destination(room), out _, options));
                guards.CheckMargin(room);
            }

            for (var length = 0; length < Math.Min(compressed.Length, 300); length++)
            {
                Assert.Throws<DeflateException>(() => DeflateCodec.TryDecompress(guards.Source(compressed.AsSpan(0, length)), guards.Destination(data.Length), out _, options));
            }
        }
    }

    [Theory]
    [InlineData(GuardSide.Start)]
    [InlineData(GuardSide.End)]
    public async Task Decompress_LongOrDamagedStreams_StaysInsideBothBuffers(GuardSide side)
    {
        using var guards = new GuardedPair(side, 1 << 21);
        await Seeded.ForAll(800, random =>
        {
            var stream = UnusualStream.Create(random, random.Magnitude(random.OneIn(10) ? 200_000 : 5000));
            var input = random.OneIn(4) ? stream.Compressed : Damage.Apply(random, stream.Compressed, stream.Compressed);

            DecompressBothWays(guards, input, stream.Options with { MaxOutputLength = 1 << 20 }, Split.Random(random));
        });
    }

    [Theory]
    [MemberData(nameof(LevelsAndSides))]
    public void Dictionary_OfEverySmallLength_IsNotReadOutside(int level, GuardSide side)
    {
        using var dictionary = new GuardedBuffer(SmallLengths);
        using var guards = new GuardedPair(side, Pieces.Segments.Largest);
        for (var length = 1; length <= 80; length++)
        {
            var data = SampleData.Repeat(SampleData.Json(length), 400);
            var options = new DeflaterOptions { Level = level, Dictionary = dictionary.PlaceMemory(side, data.AsSpan(0, length)) };

            DecompressBothWays(guards, CompressBothWays(guards, data, options), options.ForDecoding(), Split.Segments);
        }
    }

    private static byte[] CompressBothWays(GuardedPair guards, byte[] data, DeflaterOptions options)
    {
        var expected = DeflateCodec.Compress(data, options);
        Expect.SameBytes(data, DeflateCodec.Decompress(expected, options.ForDecoding()));

        // An encoder may write straight into a destination with room for the worst case, and buffer for a tighter one.
        foreach (var room in new[] { expected.Length, DeflateCodec.GetMaxCompressedLength(data.Length, options) })
        {
            var destination = guards.Destination(room);
            Assert.True(DeflateCodec.TryCompress(guards.Source(data), destination, out var written, options));
            Expect.SameBytes(expected, destination[..written]);
            guards.CheckMargin(room);
        }

        using var deflater = new Deflater(options);
        var loops = new SpanLoops(new(Pieces.Large, new(expected.Length))) { Guards = guards };
        Expect.SameBytes(data, DeflateCodec.Decompress(loops.Deflate(deflater, data).Output, options.ForDecoding()));
        return expected;
    }

    private static void DecompressBothWays(GuardedPair guards, byte[] compressed, InflaterOptions options, Split split)
    {
        var expected = ReferenceDecoder.Decode(compressed, options);

        // A fault may lie just behind the last good byte, where a full destination would hide it.
        var room = expected.Bytes.Length + (expected.Error is null ? 0 : 300);
        var fault = Record.Exception(() =>
        {
            var destination = guards.Destination(room);
            Assert.True(DeflateCodec.TryDecompress(guards.Source(compressed), destination, out var written, options));
            Expect.SameBytes(expected.Bytes, destination[..written]);
        });
        guards.CheckMargin(room);
        Assert.Equal(expected.Error, fault is null ? null : Assert.IsType<DeflateException>(fault).Error);

        using var inflater = new Inflater(options);
        var decoded = new SpanLoops(split) { Guards = guards }.Inflate(inflater, compressed);
        Assert.Equal(expected.Error, decoded.Error);
        Expect.SameBytes(expected.Bytes, decoded.Bytes);
    }
}
