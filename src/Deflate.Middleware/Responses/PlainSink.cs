using System.Buffers;
using System.IO.Pipelines;

namespace Deflate.Middleware.Responses;

/// <summary>Forwards a response that we do not compress. It copies and holds nothing.</summary>
internal sealed class PlainSink(Outlet outlet) : IBufferWriter<byte>
{
    /// <summary>What the app has left in the outlet's writer.</summary>
    public long UnflushedBytes { get; private set; }

    public Span<byte> GetSpan(int sizeHint = 0) => outlet.Body.Writer.GetSpan(sizeHint);

    public Memory<byte> GetMemory(int sizeHint = 0) => outlet.Body.Writer.GetMemory(sizeHint);

    public void Advance(int count)
    {
        outlet.Body.Writer.Advance(count);
        UnflushedBytes += count;
    }

    public ValueTask<FlushResult> CallAsync(BodyCall call, ReadOnlyMemory<byte> data, CancellationToken cancellationToken)
    {
        if (call != BodyCall.Start && !cancellationToken.IsCancellationRequested)
        {
            UnflushedBytes = 0;
        }

        if (outlet.Head.Plan is null)
        {
            return outlet.CallAsync(call, data, cancellationToken);
        }

        return CallWithOurHeadersAsync(call, data, cancellationToken);
    }

    /// <summary>Flushes what the app has left in the outlet's writer, where nothing else would.</summary>
    public async ValueTask FlushRestAsync(CancellationToken requestAborted)
    {
        // A server with a pipe flushes at the end, except that Kestrel forgets to for a started response with a declared length.
        if (UnflushedBytes == 0 || (outlet.IsHeld && !outlet.Head.HasStarted && !outlet.IgnoresEmptyFlush))
        {
            return;
        }

        try
        {
            await CallAsync(BodyCall.WriterFlush, default, requestAborted);
        }
        catch (OperationCanceledException)
        {
            // The client has left.
        }
    }

    private async ValueTask<FlushResult> CallWithOurHeadersAsync(BodyCall call, ReadOnlyMemory<byte> data, CancellationToken cancellationToken)
    {
        using var turn = outlet.Head.EnterOutlet();
        return await outlet.CallAsync(call, data, cancellationToken);
    }
}
