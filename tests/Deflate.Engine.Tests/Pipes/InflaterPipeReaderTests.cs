using System.Buffers;
using System.IO.Pipelines;
using System.Text.Json;

namespace Deflate.Engine.Tests.Pipes;

public sealed class InflaterPipeReaderTests
{
    private static readonly byte[] Data = SampleData.Json(3000);
    private static readonly byte[] Compressed = Bcl.Compress(Data, DeflateFormat.Gzip);

    private readonly Pipe _inner = TestPipes.Create();

    [Fact]
    public async Task Read_HandsOverDataAtOnceButCompletesOnlyAfterTheTrailerAndTheEndOfInput()
    {
        var reader = new InflaterPipeReader(_inner.Reader);
        await _inner.Writer.WriteAsync(Compressed.AsMemory(..^1));
        Expect.SameBytes(Data, await reader.ReadExactlyAsync(Data.Length));

        var last = reader.ReadAsync().AsTask();
        await _inner.Writer.WriteAsync(Compressed.AsMemory(^1..));
        Assert.False(last.IsCompleted);
        await _inner.Writer.CompleteAsync();

        Assert.True((await last.Soon()).IsCompleted);
        Assert.Equal((Compressed.Length, Data.Length), (reader.TotalIn, reader.TotalOut));
    }

    [Fact]
    public async Task Read_OfAStreamWithAWrongChecksum_NeverCompletesAndKeepsThrowing()
    {
        var reader = new InflaterPipeReader(PipeReader.Create(new(Damage.FlipBit(Compressed, (Compressed.Length - 8) * 8))));

        var fault = await Assert.ThrowsAsync<DeflateException>(reader.ReadToEndAsync);
        var again = await Assert.ThrowsAsync<DeflateException>(() => reader.ReadAsync().AsTask());

        Assert.Equal((DeflateError.ChecksumMismatch, DeflateError.ChecksumMismatch), (fault.Error, again.Error));
    }

    [Fact]
    public async Task Read_AfterTheEnd_StaysCompleted()
    {
        var reader = new InflaterPipeReader(new PieceReader(Compressed, Pieces.Large));
        await reader.ReadToEndAsync();

        var result = await reader.ReadAsync();

        Assert.Equal((true, 0), (result.IsCompleted, result.Buffer.Length));
    }

    [Fact]
    public Task AdvanceTo_WithAnyConsumedAndExamined_KeepsExactlyTheUnconsumedBytes() => Seeded.ForAll(30, async random =>
    {
        var data = SampleData.Mixed(random.Next(400_000), random.Next());
        var reader = new InflaterPipeReader(new PieceReader(Bcl.Compress(data, DeflateFormat.Zlib, 1), new Pieces(random.Next(500, 20_000))));
        var (position, examined) = (0, 0L);
        while (true)
        {
            var result = await reader.ReadAsync();
            var buffer = result.Buffer;
            Expect.SameBytes(data.AsSpan(position, (int)buffer.Length), buffer.ToArray());
            Assert.True(result.IsCompleted || position + buffer.Length > examined, "A read gave nothing that was not yet examined.");
            if (result.IsCompleted)
            {
                Assert.Equal(data.Length, position + buffer.Length);
                break;
            }

            var consumed = random.Pick(0, 0, random.Next((int)buffer.Length), (int)buffer.Length);
            var looked = random.OneIn(3) ? Math.Max(consumed, examined - position) : buffer.Length;
            reader.AdvanceTo(buffer.GetPosition(consumed), buffer.GetPosition(looked));
            (position, examined) = (position + consumed, position + looked);
        }

        await reader.CompleteAsync();
    });

    [Fact]
    public async Task ReadAtLeast_FarMoreThanTheWindow_BuffersItAll()
    {
        var data = SampleData.Json(2_000_000);
        var reader = new InflaterPipeReader(new PieceReader(Bcl.Compress(data, DeflateFormat.Zlib, 1), Pieces.Segments));

        Expect.SameBytes(data, await reader.ReadExactlyAsync(data.Length));
    }

    [Fact]
    public async Task Read_OfABomb_DecodesOnlyALittleAheadOfItsReader()
    {
        var reader = new InflaterPipeReader(PipeReader.Create(new(Bcl.Compress(new byte[16 << 20], DeflateFormat.Zlib))));

        for (var i = 0; i < 5; i++)
        {
            var buffer = (await reader.ReadAsync()).Buffer;
            Assert.InRange(buffer.Length, 1, 256 << 10);
            reader.AdvanceTo(buffer.GetPosition(1));
        }
    }

    [Fact]
    public async Task JsonSerializer_ReadsThroughIt()
    {
        int[] numbers = [.. Enumerable.Range(0, 50_000)];
        var compressed = Bcl.Compress(JsonSerializer.SerializeToUtf8Bytes(numbers), DeflateFormat.Zlib);

        Assert.Equal(numbers, await JsonSerializer.DeserializeAsync<int[]>(new InflaterPipeReader(new PieceReader(compressed, Pieces.Segments))));
    }

    [Fact]
    public async Task TryRead_IsFalseUntilInputDecodesToSomething()
    {
        var reader = new InflaterPipeReader(_inner.Reader);
        Assert.False(reader.TryRead(out _));
        await _inner.Writer.WriteAsync(Compressed.AsMemory(0, 12));
        Assert.False(reader.TryRead(out _));

        await _inner.Writer.WriteAsync(Compressed.AsMemory(12));

        Assert.True(reader.TryRead(out var result));
        Expect.SameBytes(Data, result.Buffer.ToArray());
    }

    [Fact]
    public async Task Read_CancelledEitherWay_CanCarryOn()
    {
        using var cancellation = new CancellationTokenSource();
        var reader = new InflaterPipeReader(_inner.Reader);
        await _inner.Writer.WriteAsync(Compressed.AsMemory(0, 12));

        var byCall = reader.ReadAsync();
        reader.CancelPendingRead();
        var cancelled = await byCall.Soon();
        Assert.Equal((true, false), (cancelled.IsCanceled, cancelled.IsCompleted));
        reader.AdvanceTo(cancelled.Buffer.Start);

        var byToken = reader.ReadAsync(cancellation.Token);
        await cancellation.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => byToken.Soon());

        await _inner.Writer.WriteAsync(Compressed.AsMemory(12));
        await _inner.Writer.CompleteAsync();
        Expect.SameBytes(Data, await reader.ReadToEndAsync());
    }

    [Fact]
    public async Task CancelPendingRead_WithDecodedBytesWaiting_CancelsOnlyTheNextRead()
    {
        var reader = new InflaterPipeReader(_inner.Reader);
        await _inner.Writer.WriteAsync(Compressed);
        await _inner.Writer.CompleteAsync();
        await reader.ReadExactlyAsync(1);

        reader.CancelPendingRead();
        var result = await reader.ReadAsync().Soon();
        reader.AdvanceTo(result.Buffer.Start);

        Assert.True(result.IsCanceled);
        Expect.SameBytes(Data[1..], await reader.ReadToEndAsync());
    }

    [Fact]
    public async Task InnerPipe_CompletedWithAnError_PassesItOn()
    {
        var failure = new IOException("The client left.");
        var reading = new InflaterPipeReader(_inner.Reader).ReadToEndAsync();
        await _inner.Writer.WriteAsync(Compressed.AsMemory(0, 100));

        await _inner.Writer.CompleteAsync(failure);

        Assert.Same(failure, await Assert.ThrowsAsync<IOException>(() => reading));
    }

    [Fact]
    public async Task Complete_WithAnError_PassesItToTheWriter()
    {
        var failure = new IOException("The handler failed.");

        await new InflaterPipeReader(_inner.Reader).CompleteAsync(failure);

        Assert.Same(failure, await Assert.ThrowsAsync<IOException>(() => _inner.Writer.WriteAsync(Compressed).AsTask()));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Complete_CompletesTheInnerReaderUnlessLeftOpen_AndEndsReading(bool leaveOpen)
    {
        var inner = new PieceReader(Compressed, Pieces.Large);
        var reader = new InflaterPipeReader(inner, leaveOpen: leaveOpen);

        reader.Complete();

        Assert.Equal(!leaveOpen, inner.IsCompleted);
        await Assert.ThrowsAnyAsync<InvalidOperationException>(async () => await reader.ReadAsync());
    }

    [Fact]
    public async Task TrailingDataAllowed_LeavesWhatFollowsReadableInTheInnerPipe()
    {
        byte[] input = [.. Compressed, .. "rest"u8];
        await _inner.Writer.WriteAsync(input);
        var reader = new InflaterPipeReader(_inner.Reader, new() { AllowTrailingData = true }, leaveOpen: true);

        Expect.SameBytes(Data, await reader.ReadToEndAsync());
        await reader.CompleteAsync();

        Expect.SameBytes("rest"u8.ToArray(), await _inner.Reader.ReadExactlyAsync(4));
    }

    [Fact]
    public async Task AsyncCalls_OverAStream_DoNoBlockingIo()
    {
        var reader = new InflaterPipeReader(PipeReader.Create(new InnerStream(isAsync: true, Compressed, new(50))));

        Expect.SameBytes(Data, await reader.ReadToEndAsync());
    }
}
