namespace Deflate.Engine.Tests.Streams;

/// <summary>Writing a stream's end without disposing it, and verifying one without needing its bytes.</summary>
public sealed class StreamEndTests
{
    private static readonly byte[] Data = SampleData.Json(100_000);
    private static readonly byte[] Gzip = Bcl.Compress(Data, DeflateFormat.Gzip);

    [Theory]
    [MemberData(nameof(Cases.BlockingAndAsync), MemberType = typeof(Cases))]
    public async Task Finish_WritesTheEndOnce_AndLeavesTheInnerStreamOpen(bool isAsync)
    {
        var inner = new InnerStream(isAsync);
        var stream = new DeflaterStream(inner);
        await stream.Write(isAsync, Data);

        await stream.Finish(isAsync);

        Expect.SameBytes(DeflateCodec.Compress(Data), inner.Written);
        Assert.Equal((1, 0), (inner.Flushes, inner.Disposals));

        await Assert.ThrowsAsync<InvalidOperationException>(async () => await stream.Write(isAsync, Data));
        await stream.Flush(isAsync);
        await stream.Finish(isAsync);
        Assert.True(stream.TrySuspend());

        // The inner stream refuses the other kind of call, so this shows that disposal makes none.
        await stream.Dispose(!isAsync);

        Expect.SameBytes(DeflateCodec.Compress(Data), inner.Written);
        Assert.Equal(1, inner.Disposals);
        await Assert.ThrowsAsync<ObjectDisposedException>(async () => await stream.Finish(isAsync));
    }

    [Theory]
    [MemberData(nameof(Cases.BlockingAndAsync), MemberType = typeof(Cases))]
    public async Task Finish_AfterAFailedWrite_ThrowsAndWritesNoEnd(bool isAsync)
    {
        var inner = new InnerStream(isAsync) { Failure = new IOException() };
        await using var stream = new DeflaterStream(inner);
        await Assert.ThrowsAsync<IOException>(async () => await stream.Write(isAsync, SampleData.Noise(1_000_000)));
        inner.Failure = null;

        await Assert.ThrowsAsync<InvalidOperationException>(async () => await stream.Finish(isAsync));

        Assert.Empty(inner.Written);
    }

    [Fact]
    public async Task FinishAsync_CancelledBeforehand_LeavesTheStreamUsable()
    {
        var inner = new InnerStream(isAsync: true);
        await using var stream = new DeflaterStream(inner);

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => stream.FinishAsync(new(canceled: true)));
        await stream.Write(isAsync: true, Data);
        await stream.Finish(isAsync: true);

        Expect.SameBytes(Data, Bcl.Decompress(inner.Written, DeflateFormat.Zlib));
    }

    [Theory]
    [MemberData(nameof(Cases.BlockingAndAsync), MemberType = typeof(Cases))]
    public async Task VerifyToEnd_AfterAPartOfAWholeStream_Passes(bool isAsync)
    {
        (byte[] Content, InflaterOptions? Options)[] cases =
        [
            (Gzip, null),
            ([.. Gzip, .. Gzip, 0, 0], null),
            ([.. Gzip, 0, 0], new() { AllowUnfinished = true }),
            ([.. Gzip, .. "footer"u8], new() { AllowTrailingData = true }),
            ([.. Gzip, 0x1F], new() { AllowTrailingData = true }),
        ];
        foreach (var (content, options) in cases)
        {
            await using var stream = new InflaterStream(new InnerStream(isAsync, content), options);
            await stream.Read(isAsync, new byte[10]);

            await stream.VerifyToEnd(isAsync);
            await stream.VerifyToEnd(isAsync);

            Assert.Equal((true, 0), (stream.IsFinished, await stream.Read(isAsync, new byte[10])));
        }
    }

    [Theory]
    [MemberData(nameof(Cases.BlockingAndAsync), MemberType = typeof(Cases))]
    public async Task VerifyToEnd_AfterAPartOfABadStream_Throws(bool isAsync)
    {
        (byte[] Content, InflaterOptions? Options, DeflateError Error)[] cases =
        [
            (Damage.FlipBit(Gzip, (Gzip.Length - 8) * 8), null, DeflateError.ChecksumMismatch),
            (Gzip[..^1], null, DeflateError.Truncated),
            (Gzip[..^1], new() { AllowUnfinished = true }, DeflateError.Truncated),
            ([.. Gzip, .. Gzip[..5]], new() { AllowUnfinished = true }, DeflateError.Truncated),
            (Gzip, new() { MaxOutputLength = Data.Length - 1 }, DeflateError.OutputLimitExceeded),
        ];
        foreach (var (content, options, error) in cases)
        {
            await using var stream = new InflaterStream(new InnerStream(isAsync, content), options);
            await stream.Read(isAsync, new byte[10]);

            var failure = await Assert.ThrowsAsync<InvalidDataException>(async () => await stream.VerifyToEnd(isAsync));

            Assert.Equal(error, Assert.IsType<DeflateException>(failure.InnerException).Error);
        }
    }
}
