using System.IO.Pipelines;

namespace Deflate.Middleware.Responses;

/// <summary>
/// The cautious body, for anything beneath us that we cannot vouch for. There is no timer and no callback runs early.
/// Each call goes down at once as the same call, so what lies beneath decides when the response starts.
/// </summary>
internal class RelayedBody(Exchange exchange) : ResponseBody(exchange)
{
    protected override bool OutletHoldsBytes => Outlet.Body.Stream is MemoryStream { Length: > 0 };

    /// <summary>The serializer flushes a short value only at its end, so with no delay to go by, this says that no more will come.</summary>
    protected override bool LooksWhole => Backlog.Data.Span is [(byte)'{', .., (byte)'}'] or [(byte)'[', .., (byte)']'];

    public override async Task StartAsync(CancellationToken cancellationToken = default)
    {
        await base.StartAsync(cancellationToken);
        if (Stage == Stage.Compressing)
        {
            using var turn = Head.EnterOutlet();
            try
            {
                _ = Streamed ?? BeginStream();
                await Outlet.Body.StartAsync(cancellationToken);
            }
            catch
            {
                TryDrop(appHasFailed: false);
                throw;
            }
        }
    }

    protected override async Task AcceptAsync(ReadOnlyMemory<byte> data, Boundary boundary, CancellationToken cancellationToken)
    {
        if (Stage != Stage.Compressing)
        {
            Backlog.Consume();
        }
        else if (boundary != Boundary.None || !TryKeep(data.Span))
        {
            await SendAsync(data, boundary, cancellationToken);

            // Nothing will tell us that this stream has gone idle, so in a crowd it keeps no encoder between calls.
            if (boundary == Boundary.Flush && Settings.IsCrowded)
            {
                Streamed?.Suspend();
            }
        }
    }

    protected override ValueTask<FlushResult> DeliverAsync(ReadOnlyMemory<byte> bytes, CancellationToken cancellationToken) =>
        Outlet.CallAsync(LastCall, bytes, cancellationToken);

    protected override async ValueTask EndAsync(bool isLast)
    {
        // Above a buffer, the app may start a response and then give it no body.
        var isEmpty = Stage == Stage.Compressing && Written == 0;
        if (isEmpty && !Head.IsCommitted)
        {
            await OnBodyInDoubtAsync();
            Reset(Stage.Plain);
        }

        await base.EndAsync(isLast);
    }
}
