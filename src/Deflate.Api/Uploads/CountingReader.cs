using System.Buffers;
using System.IO.Pipelines;

namespace Deflate.Api.Uploads;

/// <summary>Counts the bytes that are taken from another pipe.</summary>
internal sealed class CountingReader(PipeReader source) : PipeReader
{
    private ReadOnlySequence<byte> _buffer;

    public long Consumed { get; private set; }

    public override async ValueTask<ReadResult> ReadAsync(CancellationToken cancellationToken = default)
    {
        var result = await source.ReadAsync(cancellationToken);
        _buffer = result.Buffer;
        return result;
    }

    public override bool TryRead(out ReadResult result)
    {
        var hasRead = source.TryRead(out result);
        _buffer = result.Buffer;
        return hasRead;
    }

    public override void AdvanceTo(SequencePosition consumed) => AdvanceTo(consumed, consumed);

    public override void AdvanceTo(SequencePosition consumed, SequencePosition examined)
    {
        Consumed += _buffer.Slice(0, consumed).Length;
        source.AdvanceTo(consumed, examined);
    }

    public override void CancelPendingRead() => source.CancelPendingRead();

    public override void Complete(Exception? exception = null) => source.Complete(exception);
}
