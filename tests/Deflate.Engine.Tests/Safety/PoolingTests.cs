using System.Buffers;

namespace Deflate.Engine.Tests.Safety;

/// <summary>Pooled state must never carry one user's bytes to another, however the first one let go of it.</summary>
[Collection(typeof(Alone))]
public sealed class PoolingTests
{
    private static readonly byte[] Secret = SampleData.Repeat("secret "u8, 200_000);
    private static readonly byte[] Noise = SampleData.Noise(1 << 20);
    private static readonly byte[] Compressed = Bcl.Compress(Secret, DeflateFormat.Zlib);

    [Theory]
    [MemberData(nameof(Cases.Apis), MemberType = typeof(Cases))]
    public async Task DistanceBeforeTheStart_InAWindowThatAnotherStreamFilled_IsRefused(Api api)
    {
        foreach (var distance in new[] { 2, 33, 32768 })
        {
            foreach (var literalsAfter in new[] { 0, 400 })
            {
                await Decode.With(api, Compressed, new());
                await Decode.With(api, [0x03, 0x00], Expect.Raw with { Dictionary = Secret });

                var decoded = await Decode.With(api, ReachingBack(distance, literalsAfter), Expect.Raw);

                Assert.Equal(DeflateError.InvalidDistance, decoded.Error);
                Assert.InRange(decoded.Bytes.Length, 0, 1);
            }
        }
    }

    [Fact]
    public void DistanceBeforeTheStart_AfterReset_IsRefused()
    {
        using var inflater = new Inflater();
        new SpanLoops(Split.Whole).Inflate(inflater, Compressed);
        inflater.Reset();

        var decoded = new SpanLoops(Split.Whole).Inflate(inflater, ReachingBack(7, 400));

        Assert.Equal((DeflateError.InvalidDistance, 1), (decoded.Error, decoded.Bytes.Length));
    }

    // A kernel may scribble on the part of a destination that it does not report, but never with stale bytes.
    [Theory]
    [MemberData(nameof(Cases.Levels), MemberType = typeof(Cases))]
    public async Task UnusedPartOfADestination_HoldsNothingFromAnEarlierStream(int level)
    {
        var options = new DeflaterOptions { Level = level, Format = DeflateFormat.Raw };
        var destination = new byte[4000].Chunk(1000).ToArray();
        await Encode.With(Api.Resumable, Secret[..20_000], options);
        await Decode.With(Api.Resumable, Compressed, new());
        var shortCopy = new RawStreamBuilder().Fixed([new('a'), Token.Match(3, 1), .. Token.Literals(new byte[100])]).ToArray();
        using var deflater = new Deflater(options);
        using var inflater = new Inflater(Expect.Raw);

        deflater.Compress([1, 2, 3], destination[0], out _, out _, isFinalBlock: true);
        inflater.Decompress(shortCopy, destination[1], out _, out _, isFinalBlock: true);
        DeflateCodec.TryCompress([1, 2, 3], destination[2], out _, options);
        DeflateCodec.TryDecompress(shortCopy, destination[3], out _, Expect.Raw);

        Assert.All(destination, bytes => Assert.Equal(-1, bytes.AsSpan().IndexOf("secret"u8)));
    }

    [Theory]
    [MemberData(nameof(Cases.Levels), MemberType = typeof(Cases))]
    public async Task Dispose_Twice_ReturnsStateOnce(int level)
    {
        var options = new DeflaterOptions { Level = level };
        var (deflater, inflater) = (new Deflater(options), new Inflater());
        var writer = new DeflaterPipeWriter(new PieceWriter(Pieces.Segments), options);
        var reader = new InflaterPipeReader(new PieceReader(Compressed, Pieces.Large));
        var (output, input) = (new DeflaterStream(Stream.Null, options), new InflaterStream(new MemoryStream(Compressed)));
        deflater.Compress([1], [], out _, out _, isFinalBlock: false);
        inflater.Decompress(Compressed, new byte[1], out _, out _, isFinalBlock: false);
        writer.Write("x"u8);
        await reader.ReadAsync();
        output.WriteByte((byte)input.ReadByte());

        for (var i = 0; i < 2; i++)
        {
            Array.ForEach<IDisposable>([deflater, inflater, output, input], user => user.Dispose());
            writer.Complete();
            reader.Complete();
        }

        await ExpectSoundPools(level, () => Task.CompletedTask);
    }

    [Fact]
    public void Use_AfterDispose_Throws()
    {
        var (deflater, inflater) = (new Deflater(), new Inflater());
        deflater.Dispose();
        inflater.Dispose();

        Assert.Throws<ObjectDisposedException>(() => deflater.Compress([1], new byte[10], out _, out _, isFinalBlock: true));
        Assert.Throws<ObjectDisposedException>(() => deflater.Flush(new byte[10], out _));
        Assert.Throws<ObjectDisposedException>(deflater.Reset);
        Assert.Throws<ObjectDisposedException>(() => inflater.Decompress(Compressed, new byte[10], out _, out _, isFinalBlock: true));
        Assert.Throws<ObjectDisposedException>(inflater.Reset);
    }

    [Theory]
    [MemberData(nameof(Cases.BlockingAndAsync), MemberType = typeof(Cases))]
    public async Task Dispose_DuringAPendingWrite_KeepsItsBufferOutOfThePoolUntilItEnds(bool isAsync)
    {
        var gate = new TaskCompletionSource();
        var inner = new InnerStream(isAsync: true) { Gate = gate.Task };
        var stream = new DeflaterStream(inner, new() { Level = 0, Format = DeflateFormat.Raw });
        var write = stream.WriteAsync(Noise).AsTask();

        var disposal = Record.ExceptionAsync(async () => await stream.Dispose(isAsync));

        await ExpectSoundPools(level: 0, () => Release(gate, write, disposal.AsTask()));
        var sent = ReferenceDecoder.Decode(inner.Written, Expect.Raw).Bytes;
        Assert.NotEmpty(sent);
        Expect.SameBytes(Noise.AsSpan(0, sent.Length), sent);
    }

    [Theory]
    [MemberData(nameof(Cases.BlockingAndAsync), MemberType = typeof(Cases))]
    public async Task Dispose_DuringAPendingRead_KeepsItsBufferOutOfThePoolUntilItEnds(bool isAsync)
    {
        var gate = new TaskCompletionSource();
        var stream = new InflaterStream(new InnerStream(isAsync: true, Containers.Stored(DeflateFormat.Zlib, Noise.AsSpan(0, 65535))) { Gate = gate.Task });
        var read = stream.ReadAsync(new byte[100_000]).AsTask();

        await stream.Dispose(isAsync);

        await ExpectSoundPools(level: 6, () => Release(gate, read));
    }

    [Fact]
    public async Task Complete_DuringAPendingPipeReadOrFlush_LeavesThePoolsSound()
    {
        var (source, destination) = (TestPipes.Create(), TestPipes.Create(pauseAt: 100));
        var reader = new InflaterPipeReader(source.Reader, leaveOpen: true);
        var writer = new DeflaterPipeWriter(destination.Writer, leaveOpen: true);
        var (read, write) = (reader.ReadAsync().AsTask(), writer.WriteAsync(Noise).AsTask());

        reader.Complete();
        writer.Complete(new IOException());

        await ExpectSoundPools(level: 6, async () =>
        {
            await source.Writer.WriteAsync(Compressed);
            await destination.Reader.CompleteAsync();
            await Release(new(), read, write);
        });
    }

    [Fact]
    public async Task Dispose_RacingWithCallsOnAnotherThread_LeavesThePoolsSound()
    {
        for (var round = 0; round < 100; round++)
        {
            var (deflater, inflater, started) = (new Deflater(), new Inflater(), new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously));
            var user = Task.Run(() =>
            {
                for (var output = new byte[Secret.Length]; ; started.TrySetResult())
                {
                    deflater.Compress(Secret, output, out _, out _, isFinalBlock: false);
                    inflater.Reset();
                    inflater.Decompress(Compressed, output, out _, out _, isFinalBlock: true);
                }
            });
            await started.Task.Soon();

            deflater.Dispose();
            inflater.Dispose();

            Expect.RoundTrips(Noise[..5000], await Encode.With(Api.Resumable, Noise[..5000], new()), new());
            await Assert.ThrowsAsync<ObjectDisposedException>(user.Soon);
        }

        await ExpectSoundPools(level: 6, () => Task.CompletedTask);
    }

    [Fact]
    public Task ManyThreads_SharingThePools_EachGetTheirOwnBytesBack() =>
        Parallel.ForAsync(0, 600, new ParallelOptions { MaxDegreeOfParallelism = 8 }, async (seed, _) =>
        {
            var random = new Random(seed);
            var data = SampleData.Mixed(random.Magnitude(20_000), seed);

            var compressed = await Encode.With(random.Pick<Api>(Cases.AllApis), data, new() { Level = random.Next(11) });

            Expect.SameBytes(data, (await Decode.With(random.Pick<Api>(Cases.AllApis), compressed, new())).Bytes);
        });

    private static byte[] ReachingBack(int distance, int literalsAfter) =>
        new RawStreamBuilder().Fixed([new('x'), Token.Match(50, distance), .. Token.Literals(new byte[literalsAfter])]).ToArray();

    // The abandoned calls may finish or fail, but not hang or trip over state that is gone.
    private static async Task Release(TaskCompletionSource gate, params Task[] pending)
    {
        gate.SetResult();
        foreach (var call in pending)
        {
            var failure = await Record.ExceptionAsync(call.Soon);
            Assert.True(failure is null or InvalidOperationException, failure?.ToString());
        }
    }

    /// <summary>
    /// Starts more users than any pool has idle states, each with data of its own, and runs <paramref name="meanwhile"/>
    /// when all are half-way. Two users of one state, or a late write into one, would garble somebody's data.
    /// </summary>
    private static async Task ExpectSoundPools(int level, Func<Task> meanwhile)
    {
        var options = new DeflaterOptions { Level = level };
        var users = Enumerable.Range(0, level < 10 ? Math.Max(40, 5 * Environment.ProcessorCount) : 6).Select(seed =>
        {
            var (data, sink) = (SampleData.Json(2000, seed), new MemoryStream());
            var reader = new InflaterStream(new MemoryStream(Bcl.Compress(data, DeflateFormat.Zlib)));
            return (Data: data, Sink: sink, Reader: reader, Writer: new DeflaterStream(sink, options));
        }).ToList();
        List<byte[]> arrays = [.. Enumerable.Range(12, 6).SelectMany(power => Enumerable.Range(0, 8).Select(_ => ArrayPool<byte>.Shared.Rent(1 << power)))];
        arrays.ForEach(array => Array.Fill<byte>(array, 0x55));
        var half = new byte[1000];
        void CopyHalf() => users.ForEach(user =>
        {
            user.Reader.ReadExactly(half);
            user.Writer.Write(half);
        });

        CopyHalf();
        await meanwhile();
        CopyHalf();

        Assert.Distinct(arrays, ReferenceEqualityComparer.Instance);
        Assert.All(arrays, array => Assert.False(array.AsSpan().ContainsAnyExcept((byte)0x55), "A pooled array was written to."));
        arrays.ForEach(array => ArrayPool<byte>.Shared.Return(array));
        foreach (var (data, sink, reader, writer) in users)
        {
            await reader.DisposeAsync();
            await writer.DisposeAsync();
            Expect.RoundTrips(data, sink.ToArray(), options);
        }
    }
}
