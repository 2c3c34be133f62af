using System.Buffers;

namespace Deflate.Engine.Tests.Safety;

[Collection(typeof(Alone))]
public sealed class MemoryTests
{
    private static readonly byte[] Data = SampleData.Json(40_000);

    [Theory]
    [MemberData(nameof(Cases.Levels), MemberType = typeof(Cases))]
    public void OneShotCalls_OnceWarm_AllocateNothing(int level)
    {
        var (compressed, decoded) = (new byte[2 * Data.Length], new byte[Data.Length]);
        foreach (var options in Variants(level))
        {
            var decoding = options.ForDecoding();

            Assert.Equal(0, AllocatedWhenWarm(() =>
                DeflateCodec.TryCompress(Data, compressed, out var length, options)
                && DeflateCodec.TryCompress(Data, compressed.AsSpan(0, length), out _, options)
                && DeflateCodec.TryDecompress(compressed.AsSpan(0, length), decoded, out _, decoding)));
        }
    }

    [Theory]
    [MemberData(nameof(Cases.Levels), MemberType = typeof(Cases))]
    public void ResumableCallsAndReset_OnceWarm_AllocateNothing(int level)
    {
        var (compressed, decoded) = (new byte[2 * Data.Length], new byte[Data.Length]);
        foreach (var options in Variants(level))
        {
            using var deflater = new Deflater(options);
            using var inflater = new Inflater(options.ForDecoding());

            Assert.Equal(0, AllocatedWhenWarm(() =>
            {
                deflater.Reset();
                inflater.Reset();
                deflater.Compress(Data.AsSpan(0, 1000), compressed, out _, out var first, isFinalBlock: false);
                deflater.Flush(compressed.AsSpan(first), out var second);
                deflater.Compress(Data.AsSpan(1000), compressed.AsSpan(first + second), out _, out var third, isFinalBlock: true);
                return inflater.Decompress(compressed.AsSpan(0, first + second + third), decoded, out _, out _, isFinalBlock: true) == OperationStatus.Done;
            }));
        }
    }

    [Theory]
    [InlineData(1, 350_000)]
    [InlineData(2, 700_000)]
    [InlineData(6, 700_000)]
    [InlineData(9, 700_000)]
    public void LiveState_OfACompressingStream_IsWithinItsBudget(int level, int budget) => Assert.InRange(
        AllocatedByOneMore(() =>
        {
            var stream = new DeflaterStream(Stream.Null, new() { Level = level });
            stream.Write(Data);
            stream.Flush();
            return stream;
        }),
        Data.Length / 2,
        budget);

    [Fact]
    public void LiveState_OfADecompressingStream_IsWithinItsBudget()
    {
        var (compressed, decoded) = (DeflateCodec.Compress(Data), new byte[Data.Length - 1]);

        var allocated = AllocatedByOneMore(() =>
        {
            var stream = new InflaterStream(new MemoryStream(compressed));
            stream.ReadExactly(decoded);
            return stream;
        });

        Assert.InRange(allocated, 32_768, 128_000);
    }

    [Fact]
    public void Pools_AfterABurstOfUsers_KeepOnlyABoundedShare()
    {
        var before = GC.GetTotalMemory(forceFullCollection: true);

        var peak = Burst();

        Assert.InRange(GC.GetTotalMemory(forceFullCollection: true) - before, long.MinValue, (peak - before) / 2);

        static long Burst()
        {
            List<IDisposable> users = [];
            for (var i = 0; i < Math.Clamp(16 * Environment.ProcessorCount, 150, 1000); i++)
            {
                var (deflater, inflater) = (new Deflater(new() { Level = 1 }), new Inflater());
                deflater.Compress([1], [], out _, out _, isFinalBlock: false);
                inflater.Decompress([0x78], [], out _, out _, isFinalBlock: false);
                users.AddRange(deflater, inflater);
            }

            var peak = GC.GetTotalMemory(forceFullCollection: true);
            users.ForEach(user => user.Dispose());
            return peak;
        }
    }

    [Theory]
    [InlineData(0, 40)]
    [InlineData(1, 40)]
    [InlineData(6, 20)]
    [InlineData(10, 2)]
    public void LongStream_OnceUnderWay_AllocatesNothingMore(int level, int megabytes)
    {
        using var deflater = new Deflater(new() { Level = level });
        using var inflater = new Inflater();
        var (compressed, decoded) = (new byte[1 << 21], new byte[1 << 22]);

        var allocated = AllocatedWhenWarm(() =>
        {
            for (var sent = 0; sent < (megabytes << 20) / 2; sent += Data.Length)
            {
                deflater.Compress(Data, compressed, out _, out var length, isFinalBlock: false);
                if (inflater.Decompress(compressed.AsSpan(0, length), decoded, out _, out _, isFinalBlock: false) != OperationStatus.NeedMoreData)
                {
                    return false;
                }
            }

            return inflater.TotalOut > 0;
        });

        Assert.Equal(0, allocated);
    }

    private static DeflaterOptions[] Variants(int level) =>
        [new() { Level = level, Format = DeflateFormat.Gzip }, new() { Level = level, Dictionary = SampleData.Json(500, seed: 2) }];

    // The runtime itself allocates now and then on a thread that it is still compiling for, so any clean run counts.
    private static long AllocatedWhenWarm(Func<bool> succeeds)
    {
        long allocated = -1;
        for (var run = 0; run < 4 && (run < 2 || allocated != 0); run++)
        {
            var before = GC.GetAllocatedBytesForCurrentThread();
            var succeeded = succeeds();
            allocated = GC.GetAllocatedBytesForCurrentThread() - before;
            Assert.True(succeeded);
        }

        return allocated;
    }

    /// <summary>What one more open stream costs once the pools have run dry.</summary>
    private static long AllocatedByOneMore(Func<Stream> open)
    {
        // Surplus states from other tests would be reused until they are collected.
        GC.Collect();
        List<Stream> streams = [.. Enumerable.Range(0, Math.Clamp(40 * Environment.ProcessorCount, 80, 600)).Select(_ => open())];
        var before = GC.GetAllocatedBytesForCurrentThread();
        using var last = open();
        var allocated = GC.GetAllocatedBytesForCurrentThread() - before;
        streams.ForEach(stream => stream.Dispose());
        return allocated;
    }
}
