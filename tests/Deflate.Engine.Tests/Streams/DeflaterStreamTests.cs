namespace Deflate.Engine.Tests.Streams;

/// <summary><see cref="InnerStream"/> fails any test in which an asynchronous call does blocking I/O, or the reverse.</summary>
public sealed class DeflaterStreamTests
{
    private static readonly byte[] Data = SampleData.Json(3000);
    private static readonly byte[] Noise = SampleData.Noise(1 << 20);

    [Fact]
    public async Task EveryWriteMethod_AddsToTheSameStream()
    {
        var inner = new MemoryStream();
        await using (var stream = new DeflaterStream(inner))
        {
            stream.WriteByte(Data[0]);
            stream.Write(Data, 1, 99);
            stream.Write(Data.AsSpan(100, 0));
            stream.Write(Data.AsSpan(100, 900));
            await stream.WriteAsync(Data.AsMemory(1000, 1000));
            await Task.Factory.FromAsync(stream.BeginWrite, stream.EndWrite, Data, 2000, 1000, null);
        }

        Expect.RoundTrips(Data, inner.ToArray(), new());
    }

    [Fact]
    public async Task OlderAsyncMethods_DoNoBlockingIo()
    {
        var inner = new InnerStream(isAsync: true);
        await using (var stream = new DeflaterStream(inner))
        {
#pragma warning disable CA1835 // This overload is the one under test.
            await stream.WriteAsync(Noise, 0, 500_000);
#pragma warning restore CA1835
            await Task.Factory.FromAsync(stream.BeginWrite, stream.EndWrite, Noise, 500_000, Noise.Length - 500_000, null);
        }

        Expect.RoundTrips(Noise, inner.Written, new());
    }

    [Theory]
    [MemberData(nameof(Cases.BlockingAndAsync), MemberType = typeof(Cases))]
    public async Task Flush_FlushesTheInnerStream(bool isAsync)
    {
        var inner = new InnerStream(isAsync);
        var stream = new DeflaterStream(inner);
        await stream.Write(isAsync, Data);
        Assert.Equal(0, inner.Flushes);

        await stream.Flush(isAsync);

        Assert.Equal(1, inner.Flushes);
        await stream.Dispose(isAsync);
    }

    [Theory]
    [InlineData(false, false)]
    [InlineData(false, true)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public async Task Dispose_Twice_WritesOneTrailerAndDisposesTheInnerStreamUnlessLeftOpen(bool isAsync, bool leaveOpen)
    {
        var inner = new InnerStream(isAsync);
        var stream = new DeflaterStream(inner, leaveOpen: leaveOpen);
        await stream.Write(isAsync, Data);

        await stream.Dispose(isAsync);
        await stream.Dispose(!isAsync);

        Expect.RoundTrips(Data, inner.Written, new());
        Assert.Equal((leaveOpen ? 0 : 1, false), (inner.Disposals, stream.CanWrite));
        await Assert.ThrowsAsync<ObjectDisposedException>(async () => await stream.Write(isAsync, Data));
        await Assert.ThrowsAsync<ObjectDisposedException>(async () => await stream.Flush(isAsync));
    }

    [Theory]
    [MemberData(nameof(Cases.BlockingAndAsync), MemberType = typeof(Cases))]
    public async Task Dispose_WhenTheInnerStreamFails_ThrowsAndStillDisposesIt(bool isAsync)
    {
        var inner = new InnerStream(isAsync) { Failure = new IOException("The disk is full.") };

        Assert.Same(inner.Failure, await Assert.ThrowsAsync<IOException>(async () => await new DeflaterStream(inner).Dispose(isAsync)));
        Assert.Equal(1, inner.Disposals);
    }

    // A raw stream has no checksum to give away a piece that went missing.
    [Theory]
    [MemberData(nameof(Cases.BlockingAndAsync), MemberType = typeof(Cases))]
    public async Task Dispose_AfterAFailedWrite_NeverLeavesAWellFormedStream(bool isAsync)
    {
        var inner = new InnerStream(isAsync) { Failure = new IOException("The disk is full.") };
        var stream = new DeflaterStream(inner, new() { Format = DeflateFormat.Raw });
        Assert.Same(inner.Failure, await Assert.ThrowsAsync<IOException>(async () => await stream.Write(isAsync, Noise)));
        inner.Failure = null;

        await stream.Dispose(isAsync);

        Assert.Throws<DeflateException>(() => DeflateCodec.Decompress(inner.Written, Expect.Raw));
    }

    [Fact]
    public async Task WriteAsync_WaitsForTheInnerStreamAndRefusesASecondCallMeanwhile()
    {
        var gate = new TaskCompletionSource();
        var inner = new InnerStream(isAsync: true) { Gate = gate.Task };
        var stream = new DeflaterStream(inner);

        var write = stream.WriteAsync(Noise).AsTask();
        await Assert.ThrowsAsync<InvalidOperationException>(async () => await stream.WriteAsync(Data));
        Assert.False(write.IsCompleted);
        gate.SetResult();
        await write.Soon();
        await stream.DisposeAsync();

        Expect.RoundTrips(Noise, inner.Written, new());
    }

    [Fact]
    public async Task WriteAsync_CancelledWhileWaiting_Throws()
    {
        using var cancellation = new CancellationTokenSource();
        var stream = new DeflaterStream(new InnerStream(isAsync: true) { Gate = new TaskCompletionSource().Task });
        var write = stream.WriteAsync(Noise, cancellation.Token);

        await cancellation.CancelAsync();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => write.Soon());
    }

    [Fact]
    public async Task WriteAsync_CancelledBeforehand_TakesNothing()
    {
        var inner = new InnerStream(isAsync: true);
        await using (var stream = new DeflaterStream(inner))
        {
            await Assert.ThrowsAnyAsync<OperationCanceledException>(async () => await stream.WriteAsync(Data, new(canceled: true)));
        }

        Expect.RoundTrips([], inner.Written, new());
    }

    [Fact]
    public void Stream_OnlyWrites()
    {
        using var stream = new DeflaterStream(new MemoryStream());

        Assert.Equal((true, false, false), (stream.CanWrite, stream.CanRead, stream.CanSeek));
        Assert.Throws<NotSupportedException>(() => stream.ReadByte());
        Assert.Throws<NotSupportedException>(() => stream.Seek(0, SeekOrigin.Begin));
        Assert.Throws<NotSupportedException>(() => stream.Length);
        Assert.Throws<ArgumentOutOfRangeException>(() => stream.Write(Data, 1, Data.Length));
    }

    [Fact]
    public void InnerStream_NullOrReadOnly_IsRefused()
    {
        Assert.Throws<ArgumentNullException>(() => new DeflaterStream(null!));
        Assert.Throws<ArgumentException>(() => new DeflaterStream(new MemoryStream([], writable: false)));
    }
}
