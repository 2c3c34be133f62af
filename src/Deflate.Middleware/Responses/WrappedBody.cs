namespace Deflate.Middleware.Responses;

/// <summary>
/// A body above another middleware's wrapper, such as a cache or a buffer. The wrapper is the app's code, so calls are
/// relayed to it. It is gone when its middleware returns, so the body ends when ours does.
/// </summary>
internal sealed class WrappedBody(Exchange exchange) : RelayedBody(exchange)
{
    public override async ValueTask OnReturnedAsync()
    {
        // The framework's writers return quietly when the client leaves, with the body cut short.
        if (Stage == Stage.Broken || (Stage is Stage.Open or Stage.Compressing && Context.RequestAborted.IsCancellationRequested))
        {
            using var turn = Head.EnterOutlet();
            await OnBodyInDoubtAsync();
        }

        await FinishAsync();
    }

    public override async ValueTask OnThrownAsync(Exception exception)
    {
        await base.OnThrownAsync(exception);
        await LeaveAsync();
    }

    /// <summary>A call that fails is the only way for a cache to learn it.</summary>
    protected override async ValueTask OnBodyInDoubtAsync()
    {
        await base.OnBodyInDoubtAsync();
        try
        {
            await Outlet.Body.Stream.FlushAsync(new CancellationToken(canceled: true));
        }
        catch (OperationCanceledException)
        {
            // That was the point.
        }
    }
}
