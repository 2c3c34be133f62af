using System.IO.Pipelines;

namespace Deflate.Engine.Tests.Pipes;

/// <summary>What all three pipe-to-pipe calls promise.</summary>
public sealed class PipeCopyTests
{
    // Noise keeps input and output the same size, and a stream of it is valid input for all three calls.
    private static readonly byte[] Data = SampleData.Noise(16 << 20);
    private static readonly byte[] LongInput = Bcl.Compress(Data, DeflateFormat.Zlib, level: 0);
    private static readonly byte[] ShortInput = Containers.Stored(DeflateFormat.Zlib, Data.AsSpan(0, 5000));

    public static TheoryData<Copy> Copies => [.. Enum.GetValues<Copy>()];

    [Theory]
    [MemberData(nameof(Copies))]
    public async Task Copy_ToTheEnd_ReportsItsTotalsFlushesAndCompletesNeitherPipe(Copy copy)
    {
        var (source, destination) = (new PieceReader(ShortInput, new Pieces(1, 700), segmentsPerRead: 4), new PieceWriter(new(100)));

        var totals = await Start(copy, source, destination).Soon();

        Assert.Equal(new() { Format = DeflateFormat.Zlib, BytesRead = ShortInput.Length, BytesWritten = destination.Flushed.Length }, totals);
        Assert.Equal((ShortInput.Length, 0, false, false), (source.Consumed, destination.UnflushedBytes, source.IsCompleted, destination.IsCompleted));
        ExpectResult(copy, ShortInput, destination.Flushed);
    }

    [Theory]
    [MemberData(nameof(Copies))]
    public async Task EmptySegmentsAndEmptyReads_AreNotTheEndOfData(Copy copy)
    {
        var pieces = new Pieces(1, 999).Cut(ShortInput).SelectMany(piece => new[] { default, piece, default });
        foreach (var segmentsPerRead in new[] { 1, 5 })
        {
            var destination = new PieceWriter(Pieces.Segments);

            await Start(copy, new PieceReader(pieces, segmentsPerRead), destination).Soon();

            ExpectResult(copy, ShortInput, destination.Flushed);
        }
    }

    [Theory]
    [MemberData(nameof(Copies))]
    public async Task BackPressure_StopsTheReadingUntilTheDestinationDrains(Copy copy)
    {
        var (source, destination) = (new PieceReader(LongInput, Pieces.Segments, segmentsPerRead: 16), TestPipes.Create(pauseAt: 1000));
        var task = Start(copy, source, destination.Writer).ThenComplete(destination.Writer);
        var output = new MemoryStream();

        // However far the reader has come, the copy is only a bounded way ahead of it.
        for (var isAtEnd = false; !isAtEnd;)
        {
            var result = await destination.Reader.ReadAsync().Soon();
            Assert.InRange(source.Consumed - output.Length, -100_000, copy == Copy.CompressParallel ? 6 << 20 : 1 << 20);
            foreach (var segment in result.Buffer)
            {
                output.Write(segment.Span);
            }

            isAtEnd = result.IsCompleted;
            destination.Reader.AdvanceTo(result.Buffer.End);
        }

        await task.Soon();
        ExpectResult(copy, LongInput, output.ToArray());
    }

    [Theory]
    [MemberData(nameof(Copies))]
    public async Task BackPressure_WithAllInputInOneSegment_StillBoundsTheOutput(Copy copy)
    {
        var destination = TestPipes.Create(pauseAt: 1000);
        var task = Start(copy, PipeReader.Create(new(LongInput)), destination.Writer).ThenComplete(destination.Writer);

        var first = await destination.Reader.ReadAsync().Soon();

        Assert.InRange(first.Buffer.Length, 1, 2 << 20);
        destination.Reader.AdvanceTo(first.Buffer.Start);
        ExpectResult(copy, LongInput, await destination.Reader.ReadToEndAsync());
        await task.Soon();
    }

    [Theory]
    [MemberData(nameof(Copies))]
    public async Task Cancellation_WhileWaitingForInput_EndsTheCopyAndLeavesTheSourceUsable(Copy copy)
    {
        using var cancellation = new CancellationTokenSource();
        var source = TestPipes.Create();
        await source.Writer.WriteAsync(ShortInput.AsMemory(0, 100));
        var task = Start(copy, source.Reader, new PieceWriter(Pieces.Segments), cancellation.Token);

        await cancellation.CancelAsync();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(task.Soon);
        await source.Writer.CompleteAsync();
        Assert.True((await source.Reader.ReadAsync().Soon()).IsCompleted);
    }

    [Theory]
    [MemberData(nameof(Copies))]
    public async Task Cancellation_WhileWaitingForRoom_EndsTheCopy(Copy copy)
    {
        using var cancellation = new CancellationTokenSource();
        var destination = TestPipes.Create(pauseAt: 1000);
        var task = Start(copy, new PieceReader(LongInput, Pieces.Segments), destination.Writer, cancellation.Token);
        await destination.Reader.ReadAtLeastAsync(1).Soon();

        await cancellation.CancelAsync();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(task.Soon);
    }

    [Theory]
    [MemberData(nameof(Copies))]
    public async Task Cancellation_BeforeTheCall_ReadsNothing(Copy copy)
    {
        var source = new PieceReader(ShortInput, Pieces.Segments);

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => Start(copy, source, new PieceWriter(Pieces.Segments), new(canceled: true)).Soon());

        Assert.Equal(0, source.Consumed);
    }

    [Theory]
    [MemberData(nameof(Copies))]
    public async Task CancelPendingReadOrFlush_EndsTheCopyAsCancelled(Copy copy)
    {
        var (source, destination) = (TestPipes.Create(), TestPipes.Create(pauseAt: 1000));
        var reading = Start(copy, source.Reader, new PieceWriter(Pieces.Segments));
        var flushing = Start(copy, new PieceReader(LongInput, Pieces.Segments), destination.Writer);

        source.Reader.CancelPendingRead();
        destination.Writer.CancelPendingFlush();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(reading.Soon);
        await Assert.ThrowsAnyAsync<OperationCanceledException>(flushing.Soon);
    }

    [Theory]
    [MemberData(nameof(Copies))]
    public async Task Source_CompletedWithAnError_FailsTheCopyAndLeavesNoFinishedStream(Copy copy)
    {
        var (source, destination, failure) = (TestPipes.Create(), new PieceWriter(Pieces.Segments), new IOException("The upload broke."));
        var task = Start(copy, source.Reader, destination);
        await source.Writer.WriteAsync(LongInput.AsMemory(0, 3 << 20));

        await source.Writer.CompleteAsync(failure);

        Assert.Same(failure, await Assert.ThrowsAsync<IOException>(task.Soon));
        await destination.CompleteAsync();
        Assert.Throws<DeflateException>(() => DeflateCodec.Decompress(destination.Flushed, new() { Format = DeflateFormat.Zlib }));
    }

    [Theory]
    [MemberData(nameof(Copies))]
    public async Task Destination_CompletedWithAnError_FailsTheCopyEvenWhileTheSourceStaysOpen(Copy copy)
    {
        var (source, destination, failure) = (TestPipes.Create(), TestPipes.Create(), new IOException("The disk is full."));
        await destination.Reader.CompleteAsync(failure);
        await source.Writer.WriteAsync(LongInput.AsMemory(0, 12 << 20));

        Assert.Same(failure, await Assert.ThrowsAsync<IOException>(Start(copy, source.Reader, destination.Writer).Soon));
    }

    [Theory]
    [MemberData(nameof(Copies))]
    public async Task Destination_WhoseReaderLeft_StopsTheCopyEarly(Copy copy)
    {
        var (source, destination) = (new PieceReader(LongInput, Pieces.Segments), TestPipes.Create());
        await destination.Reader.CompleteAsync();

        var failure = await Record.ExceptionAsync(Start(copy, source, destination.Writer).Soon);

        Assert.IsNotType<TimeoutException>(failure);
        Assert.InRange(source.Consumed, 0, LongInput.Length / 2);
    }

    [Theory]
    [MemberData(nameof(Copies))]
    public async Task Copy_BetweenStreams_DoesNoBlockingIo(Copy copy)
    {
        var destination = new InnerStream(isAsync: true);

        await Start(copy, PipeReader.Create(new InnerStream(isAsync: true, ShortInput)), PipeWriter.Create(destination)).Soon();

        ExpectResult(copy, ShortInput, destination.Written);
    }

    [Theory]
    [MemberData(nameof(Copies))]
    public async Task NullPipe_IsRefused(Copy copy)
    {
        await Assert.ThrowsAsync<ArgumentNullException>("source", () => Start(copy, null!, TestPipes.Create().Writer));
        await Assert.ThrowsAsync<ArgumentNullException>("destination", () => Start(copy, TestPipes.Create().Reader, null!));
    }

    [Fact]
    public async Task Decompress_BeforeItWaitsForInput_FlushesWhatItHas()
    {
        var (source, destination) = (TestPipes.Create(), TestPipes.Create());
        var task = DeflateCodec.DecompressAsync(source.Reader, destination.Writer);

        // Two bytes of zlib header and five of block header come first.
        await source.Writer.WriteAsync(ShortInput.AsMemory(0, 17));

        Expect.SameBytes(Data[..10], await destination.Reader.ReadExactlyAsync(10));
        await source.Writer.CompleteAsync();
        Assert.Equal(DeflateError.Truncated, (await Assert.ThrowsAsync<DeflateException>(task.Soon)).Error);
    }

    [Fact]
    public async Task Decompress_WithTrailingDataAllowed_ReadsStreamsBackToBackFromAnOpenPipe()
    {
        var source = TestPipes.Create();
        byte[] input = [.. ShortInput, .. ShortInput, .. "rest"u8];
        await source.Writer.WriteAsync(input);

        for (var i = 0; i < 2; i++)
        {
            var destination = new PieceWriter(Pieces.Segments);
            await DeflateCodec.DecompressAsync(source.Reader, destination, new() { AllowTrailingData = true }).Soon();
            ExpectResult(Copy.Decompress, ShortInput, destination.Flushed);
        }

        Expect.SameBytes("rest"u8.ToArray(), await source.Reader.ReadExactlyAsync(4));
    }

    private static Task<DeflateTotals> Start(Copy copy, PipeReader source, PipeWriter destination, CancellationToken cancellationToken = default) => copy switch
    {
        Copy.Compress => DeflateCodec.CompressAsync(source, destination, new() { Level = 1 }, cancellationToken),
        Copy.CompressParallel => DeflateCodec.CompressParallelAsync(source, destination, new() { Level = 1 }, maxThreads: 2, cancellationToken),
        _ => DeflateCodec.DecompressAsync(source, destination, null, cancellationToken),
    };

    private static void ExpectResult(Copy copy, byte[] input, byte[] output)
    {
        var (plain, compressed) = copy == Copy.Decompress ? (output, input) : (input, output);
        Expect.SameBytes(plain, Bcl.Decompress(compressed, DeflateFormat.Zlib));
    }
}
