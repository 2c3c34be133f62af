using System.Threading.RateLimiting;

namespace Deflate.Api.Jobs;

/// <summary>A number of places, and a queue for them that is bounded both in length and in time.</summary>
internal sealed class WaitingLine(int places, int maxWaiting, TimeSpan timeout) : IDisposable
{
    private readonly ConcurrencyLimiter _limiter = new(new() { PermitLimit = places, QueueLimit = maxWaiting });

    public long Taken => places - _limiter.GetStatistics()!.CurrentAvailablePermits;

    public long Waiting => _limiter.GetStatistics()!.CurrentQueuedCount;

    /// <summary>Returns the place, to be disposed, or null if the queue is full or the wait was too long.</summary>
    public async ValueTask<RateLimitLease?> TryEnterAsync(CancellationToken cancellationToken)
    {
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        var entry = _limiter.AcquireAsync(1, patience.Token);
        patience.CancelAfter(timeout);
        try
        {
            return await entry is { IsAcquired: true } place ? place : null;
        }
        catch (OperationCanceledException) when (!cancellationToken.IsCancellationRequested)
        {
            return null;
        }
    }

    public void Dispose() => _limiter.Dispose();
}
