using System.Buffers;
using System.IO.Pipelines;
using System.Text.Json;

namespace Deflate.Engine.Tests.Pipes;

public sealed class DeflaterPipeWriterTests
{
    private static readonly byte[] Data = SampleData.Json(3000);

    [Fact]
    public void Advance_CompressesIntoTheInnerWriterWithoutFlushingIt()
    {
        var inner = new PieceWriter(Pieces.Segments);
        var writer = new DeflaterPipeWriter(inner);

        writer.Write(SampleData.Noise(1 << 20));

        Assert.Equal(0, inner.Flushes);
        Assert.InRange(inner.UnflushedBytes, 1 << 19, 1 << 21);
        writer.Complete();
    }

    [Fact]
    public async Task WriteAsync_FlushesLikeAnyPipeWriter()
    {
        var inner = new PieceWriter(Pieces.Segments);
        var writer = new DeflaterPipeWriter(inner);

        await writer.WriteAsync(Data);

        Expect.SameBytes(Data, Decode.Available(inner.Flushed, new(), Data.Length));
        await writer.CompleteAsync();
    }

    [Fact]
    public Task GetMemory_WithAnyHint_GivesThatMuchAndKeepsOnlyWhatIsAdvanced() => Seeded.ForAll(30, random =>
    {
        var inner = new PieceWriter(Pieces.Random(random));
        var writer = new DeflaterPipeWriter(inner, new() { Level = 1 });
        List<byte> data = [];
        for (var i = 0; i < 20; i++)
        {
            var hint = random.Magnitude(300_000);
            var room = random.OneIn(2) ? writer.GetSpan(hint) : writer.GetMemory(hint).Span;
            Assert.InRange(room.Length, Math.Max(1, hint), int.MaxValue);
            room.Fill((byte)i);
            var used = random.Pick(0, hint, room.Length, random.Next(room.Length));
            data.AddRange(room[..used]);
            writer.Advance(used);
        }

        writer.Complete();
        Expect.RoundTrips([.. data], inner.Flushed, new());
    });

    [Fact]
    public void Advance_BeyondTheMemoryGiven_IsRefused()
    {
        var writer = new DeflaterPipeWriter(new PieceWriter(Pieces.Segments));
        var room = writer.GetMemory().Length;

        Assert.Throws<ArgumentOutOfRangeException>(() => writer.Advance(room + 1));
        Assert.Throws<ArgumentOutOfRangeException>(() => writer.Advance(-1));
        writer.Complete();
    }

    // The serializer refuses a writer that cannot count its unflushed bytes.
    [Fact]
    public async Task JsonSerializer_WritesThroughIt()
    {
        int[] numbers = [.. Enumerable.Range(0, 50_000)];
        var inner = new PieceWriter(Pieces.Segments);
        var writer = new DeflaterPipeWriter(inner);

        await JsonSerializer.SerializeAsync(writer, numbers);
        await writer.CompleteAsync();

        Expect.RoundTrips(JsonSerializer.SerializeToUtf8Bytes(numbers), inner.Flushed, new());
    }

    [Fact]
    public async Task FlushAsync_UnderBackPressure_WaitsForTheReader()
    {
        var pipe = TestPipes.Create(pauseAt: 100);
        var writer = new DeflaterPipeWriter(pipe.Writer);

        var flush = writer.WriteAsync(Data).AsTask();
        Assert.False(flush.IsCompleted);
        var reading = pipe.Reader.ReadToEndAsync();
        await flush.Soon();
        await writer.CompleteAsync();

        Expect.RoundTrips(Data, await reading, new());
    }

    [Fact]
    public async Task FlushAsync_CancelledEitherWay_LosesNothing()
    {
        using var cancellation = new CancellationTokenSource();
        var pipe = TestPipes.Create(pauseAt: 100);
        var writer = new DeflaterPipeWriter(pipe.Writer);

        var byCall = writer.WriteAsync(Data.AsMemory(0, 1000));
        writer.CancelPendingFlush();
        Assert.True((await byCall.Soon()).IsCanceled);

        var byToken = writer.WriteAsync(Data.AsMemory(1000), cancellation.Token);
        await cancellation.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => byToken.Soon());

        var reading = pipe.Reader.ReadToEndAsync();
        await writer.CompleteAsync().Soon();
        Expect.RoundTrips(Data, await reading, new());
    }

    [Fact]
    public async Task FlushAsync_AfterTheReaderLeft_SaysSo()
    {
        var pipe = TestPipes.Create();
        var writer = new DeflaterPipeWriter(pipe.Writer);
        await pipe.Reader.CompleteAsync();

        Assert.True((await writer.WriteAsync(Data)).IsCompleted);
        await writer.CompleteAsync();
    }

    [Theory]
    [MemberData(nameof(Cases.BlockingAndAsync), MemberType = typeof(Cases))]
    public async Task Complete_WithAnError_PassesItOn(bool isAsync)
    {
        var (pipe, failure) = (TestPipes.Create(), new IOException("The query failed."));
        var writer = new DeflaterPipeWriter(pipe.Writer);
        writer.Write(Data);

        await Complete(writer, isAsync, failure);

        Assert.Same(failure, await Assert.ThrowsAsync<IOException>(pipe.Reader.ReadToEndAsync));
    }

    [Theory]
    [MemberData(nameof(Cases.BlockingAndAsync), MemberType = typeof(Cases))]
    public async Task Complete_WithAnError_NeverLeavesAWellFormedStream(bool isAsync)
    {
        var inner = new PieceWriter(Pieces.Segments);
        var writer = new DeflaterPipeWriter(inner, leaveOpen: true);
        await writer.WriteAsync(Data);

        await Complete(writer, isAsync, new IOException());
        await Complete(writer, isAsync, null);

        await inner.CompleteAsync();
        await Expect.Refuses(inner.Flushed, new(), DeflateError.Truncated);
    }

    [Fact]
    public async Task Complete_AfterAFailedWrite_NeverLeavesAWellFormedStream()
    {
        var inner = new PieceWriter(Pieces.Segments) { Failure = new IOException("No buffer is left.") };
        var writer = new DeflaterPipeWriter(inner);
        Assert.Same(inner.Failure, Assert.Throws<IOException>(() => writer.Write(SampleData.Noise(1 << 20))));
        inner.Failure = null;

        await writer.CompleteAsync();

        Assert.True(inner.IsCompleted);
        await Expect.Refuses(inner.Flushed, new(), DeflateError.Truncated);
    }

    [Theory]
    [MemberData(nameof(Cases.BlockingAndAsync), MemberType = typeof(Cases))]
    public async Task Complete_WhenTheTrailerCannotBeWritten_StillCompletesTheInnerWriter(bool isAsync)
    {
        var inner = new PieceWriter(Pieces.Segments) { Failure = new IOException("No buffer is left.") };

        var thrown = await Record.ExceptionAsync(async () => await Complete(new DeflaterPipeWriter(inner), isAsync, null));

        Assert.True(inner.IsCompleted);
        Assert.Same(inner.Failure, thrown ?? inner.CompletedWith);
    }

    [Theory]
    [InlineData(false, false)]
    [InlineData(false, true)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public async Task Complete_Twice_WritesOneTrailerAndCompletesTheInnerWriterUnlessLeftOpen(bool isAsync, bool leaveOpen)
    {
        var inner = new PieceWriter(Pieces.Segments);
        var writer = new DeflaterPipeWriter(inner, leaveOpen: leaveOpen);
        writer.Write(Data);

        await Complete(writer, isAsync, null);
        await Complete(writer, isAsync, null);

        Assert.Equal(!leaveOpen, inner.IsCompleted);
        await inner.CompleteAsync();
        Expect.RoundTrips(Data, inner.Flushed, new());
        Assert.ThrowsAny<InvalidOperationException>(() => writer.Write(Data));
    }

    [Fact]
    public async Task AsyncCalls_OverAStream_DoNoBlockingIo()
    {
        var stream = new InnerStream(isAsync: true);
        var writer = new DeflaterPipeWriter(PipeWriter.Create(stream));
        var data = SampleData.Noise(500_000);

        await writer.WriteAsync(data);
        await writer.CompleteAsync();

        Expect.RoundTrips(data, stream.Written, new());
    }

    private static ValueTask Complete(PipeWriter writer, bool isAsync, Exception? failure)
    {
        if (isAsync)
        {
            return writer.CompleteAsync(failure);
        }

        writer.Complete(failure);
        return default;
    }
}
