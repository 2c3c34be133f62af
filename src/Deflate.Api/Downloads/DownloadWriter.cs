using System.IO.Pipelines;

namespace Deflate.Api.Downloads;

/// <summary>Writes a response body, and gives up on a client that has gone or has stopped reading.</summary>
internal sealed class DownloadWriter(PipeWriter body, TimeSpan idleTimeout) : PipeWriter
{
    /// <summary>Whether any byte has been written. Until then the response can still become an error.</summary>
    public bool HasWritten { get; private set; }

    public bool HasTimedOut { get; private set; }

    public override Memory<byte> GetMemory(int sizeHint = 0) => body.GetMemory(sizeHint);

    public override Span<byte> GetSpan(int sizeHint = 0) => body.GetSpan(sizeHint);

    public override void Advance(int bytes)
    {
        body.Advance(bytes);
        HasWritten |= bytes > 0;
    }

    public override async ValueTask<FlushResult> FlushAsync(CancellationToken cancellationToken = default)
    {
        if (!HasWritten)
        {
            return default;
        }

        using var patience = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        patience.CancelAfter(idleTimeout);
        try
        {
            var result = await body.FlushAsync(patience.Token);
            return result.IsCompleted ? throw new OperationCanceledException("The client has gone.") : result;
        }
        catch (OperationCanceledException) when (patience.IsCancellationRequested && !cancellationToken.IsCancellationRequested)
        {
            HasTimedOut = true;
            throw;
        }
    }

    public override void CancelPendingFlush() => body.CancelPendingFlush();

    /// <summary>Does nothing, since the body belongs to the server.</summary>
    public override void Complete(Exception? exception = null)
    {
    }
}
