namespace Deflate.Engine.Tests.Compression;

/// <summary>What an encoder did before must not show in its output, whether it was reset or came from the pool.</summary>
public sealed class ReuseTests
{
    [Theory]
    [MemberData(nameof(Cases.Levels), MemberType = typeof(Cases))]
    public Task Reset_AfterAFinishedOrAbandonedStream_WritesTheSameBytesAsAFreshEncoder(int level) => Seeded.ForAll(10, async random =>
    {
        var options = new DeflaterOptions { Level = level, Dictionary = random.OneIn(3) ? SampleData.Json(500, seed: 9) : null };
        var data = SampleData.Json(random.Magnitude(MaxLength(level)));
        var fresh = await Encode.With(Api.Resumable, data, options);
        using var deflater = new Deflater(options);

        // Data of the same kind, or the very same, leaves the most tempting stale matches behind.
        var earlier = SampleData.Json(random.Magnitude(MaxLength(level)), random.Next(1, 3));
        deflater.Compress(earlier, new byte[random.Pick(0, 10, 1 << 18)], out _, out _, isFinalBlock: random.OneIn(2));
        deflater.Reset();

        Expect.SameBytes(fresh, new SpanLoops(Split.Whole).Deflate(deflater, data).Output);
    });

    [Theory]
    [MemberData(nameof(Cases.Levels), MemberType = typeof(Cases))]
    public async Task PooledState_AfterOtherStreamsAtOtherLevels_WritesTheSameBytes(int level)
    {
        var random = new Random(level);
        var options = new DeflaterOptions { Level = level };
        foreach (var api in new[] { Api.OneShot, Api.Resumable })
        {
            foreach (var data in new[] { SampleData.Json(20), SampleData.Json(3000), SampleData.Mixed(MaxLength(level)) })
            {
                var first = await Encode.With(api, data, options);
                for (var round = 0; round < 4; round++)
                {
                    var other = new DeflaterOptions { Level = Math.Clamp(level + random.Next(-1, 2), 0, 12), Dictionary = random.OneIn(2) ? data : null };
                    var earlier = random.OneIn(2) ? [.. data, .. data] : SampleData.Mixed(random.Magnitude(MaxLength(level)), round);
                    await Encode.With(random.Pick(Api.OneShot, Api.Resumable), earlier, other);

                    Expect.SameBytes(first, await Encode.With(api, data, options));
                }
            }
        }
    }

    // An encoder that resets by moving a base position, instead of clearing its tables, must survive the base wrapping.
    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    [InlineData(6)]
    public void OneShot_ThousandsOfTimes_AlwaysWritesTheSameBytes(int level)
    {
        var options = new DeflaterOptions { Level = level };
        byte[][] inputs = [SampleData.Json(700), SampleData.Json(1301, seed: 2), SampleData.Json(64, seed: 3)];
        byte[][] expected = [.. inputs.Select(input => DeflateCodec.Compress(input, options))];

        for (var round = 0; round < 3000; round++)
        {
            Expect.SameBytes(expected[round % 3], DeflateCodec.Compress(inputs[round % 3], options));
        }
    }

    [Theory]
    [MemberData(nameof(Cases.Levels), MemberType = typeof(Cases))]
    public async Task Output_DoesNotDependOnHowInputAndOutputAreCut(int level)
    {
        var options = new DeflaterOptions { Level = level };
        var data = SampleData.Mixed(4 * MaxLength(level), seed: level);
        var expected = await Encode.With(Api.Resumable, data, options);
        var random = new Random(level);

        foreach (var api in Cases.ApisWithFlush)
        {
            Expect.SameBytes(expected, await Encode.With(api, data, options, Split.Random(random)));
        }
    }

    private static int MaxLength(int level) => level < 10 ? 100_000 : 10_000;
}
