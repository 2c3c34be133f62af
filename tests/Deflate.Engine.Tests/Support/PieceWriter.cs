using System.Buffers;
using System.IO.Pipelines;

namespace Deflate.Engine.Tests.Support;

/// <summary>A destination that offers no more room than its pieces or the size hint, and records what is done to it.</summary>
internal sealed class PieceWriter(Pieces sizes) : PipeWriter
{
    private readonly ArrayBufferWriter<byte> _written = new();
    private int _flushedCount;
    private int _offers;
    private int _offered;

    /// <summary>The bytes that a reader would have been given: those before the last flush or completion.</summary>
    public byte[] Flushed => _written.WrittenSpan[.._flushedCount].ToArray();

    /// <summary>If set, a request for room throws it.</summary>
    public Exception? Failure { get; set; }

    public Exception? CompletedWith { get; private set; }

    public int Flushes { get; private set; }

    public bool IsCompleted { get; private set; }

    public override bool CanGetUnflushedBytes => true;

    public override long UnflushedBytes => _written.WrittenCount - _flushedCount;

    public override Memory<byte> GetMemory(int sizeHint = 0)
    {
        Assert.False(IsCompleted, "A write came after Complete.");
        _offered = Failure is null ? Math.Max(sizeHint, sizes[_offers++]) : throw Failure;
        return _written.GetMemory(_offered)[.._offered];
    }

    public override Span<byte> GetSpan(int sizeHint = 0) => GetMemory(sizeHint).Span;

    public override void Advance(int bytes)
    {
        Assert.InRange(bytes, 0, _offered);
        _offered = 0;
        _written.Advance(bytes);
    }

    public override ValueTask<FlushResult> FlushAsync(CancellationToken cancellationToken = default)
    {
        cancellationToken.ThrowIfCancellationRequested();
        _flushedCount = _written.WrittenCount;
        Flushes++;
        return default;
    }

    public override void CancelPendingFlush() => throw new NotSupportedException("No flush of this destination is ever pending.");

    public override void Complete(Exception? exception = null)
    {
        _flushedCount = _written.WrittenCount;
        IsCompleted = true;
        CompletedWith = exception;
    }
}
