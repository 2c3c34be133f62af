using System.Buffers;
using System.IO.Pipelines;

namespace Deflate.Engine.Tests.Support;

/// <summary>
/// A source that shows a few more segments whenever all the earlier ones were examined. It is strict about the order of
/// calls, and scrubs consumed segments, as a pool would reuse them.
/// </summary>
internal sealed class PieceReader : PipeReader
{
    private readonly IEnumerator<ReadOnlyMemory<byte>> _pieces;
    private readonly int _segmentsPerRead;
    private Segment _first = new([], 0);
    private Segment _last;
    private int _firstIndex;
    private bool _isExamined = true;
    private bool _isReading;
    private bool _isAtEnd;

    public PieceReader(byte[] bytes, Pieces sizes, int segmentsPerRead = 1)
        : this(sizes.Cut(bytes), segmentsPerRead)
    {
    }

    public PieceReader(IEnumerable<ReadOnlyMemory<byte>> pieces, int segmentsPerRead = 1)
    {
        _pieces = pieces.GetEnumerator();
        _segmentsPerRead = segmentsPerRead;
        _last = _first;
    }

    public long Consumed => _first.RunningIndex + _firstIndex;

    public bool IsCompleted { get; private set; }

    private ReadOnlySequence<byte> Buffer => new(_first, _firstIndex, _last, _last.Memory.Length);

    public override ValueTask<ReadResult> ReadAsync(CancellationToken cancellationToken = default)
    {
        cancellationToken.ThrowIfCancellationRequested();
        TryRead(out var result);
        return new(result);
    }

    public override bool TryRead(out ReadResult result)
    {
        Assert.False(_isReading || IsCompleted, "A read came before AdvanceTo, or after Complete.");
        for (var i = 0; i < _segmentsPerRead && _isExamined && !_isAtEnd; i++)
        {
            _isAtEnd = !_pieces.MoveNext();
            _last = _isAtEnd ? _last : _last.Append(_pieces.Current.ToArray());
        }

        _isReading = true;
        result = new(Buffer, isCanceled: false, _isAtEnd);
        return true;
    }

    public override void AdvanceTo(SequencePosition consumed) => AdvanceTo(consumed, consumed);

    public override void AdvanceTo(SequencePosition consumed, SequencePosition examined)
    {
        Assert.True(_isReading, "AdvanceTo came without a read.");
        _isReading = false;
        _isExamined = Buffer.Slice(examined).IsEmpty;
        for (; _first != consumed.GetObject(); _first = (Segment)_first.Next!)
        {
            _first.Bytes.AsSpan().Fill(0xDD);
        }

        _firstIndex = consumed.GetInteger();
    }

    public override void CancelPendingRead() => throw new NotSupportedException("No read of this source is ever pending.");

    public override void Complete(Exception? exception = null)
    {
        IsCompleted = true;
        _pieces.Dispose();
    }

    private sealed class Segment : ReadOnlySequenceSegment<byte>
    {
        public Segment(byte[] bytes, long start) => (Bytes, Memory, RunningIndex) = (bytes, bytes, start);

        public byte[] Bytes { get; }

        public Segment Append(byte[] bytes) => (Segment)(Next = new Segment(bytes, RunningIndex + Bytes.Length));
    }
}
