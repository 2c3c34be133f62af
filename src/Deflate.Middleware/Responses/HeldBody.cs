using System.IO.Pipelines;
using Deflate.Middleware.Policy;
using Microsoft.AspNetCore.Http.Features;

namespace Deflate.Middleware.Responses;

/// <summary>
/// A body directly above a server that streams. The framework flushes after every string and every JSON body, so the
/// start and each flush are put off for a moment. If the response ends meanwhile it goes out in one piece, and if the
/// app is waiting a timer sends what there is.
/// </summary>
/// <remarks>The timer runs beside the app, under <see cref="ResponseBody.Gate"/>, and never touches the HttpContext.</remarks>
internal sealed class HeldBody(Exchange exchange) : ResponseBody(exchange), FlushClock.IOwner
{
    // The latest send. Until it ends the timer stands back, and the app's next write waits.
    private Task _sending = Task.CompletedTask;
    private FlushClock? _clock;

    protected override bool OutletHoldsBytes => Outlet.Body.Writer is { CanGetUnflushedBytes: true, UnflushedBytes: > 0 };

    /// <summary>Once the app has returned, only middleware before us is left to run, which seldom writes.</summary>
    protected override bool LooksWhole => AppHasReturned;

    private FlushClock Clock => _clock ??= FlushClock.Rent(Settings.FlushDelay, this);

    public override Memory<byte> GetMemory(int sizeHint = 0)
    {
        lock (Gate)
        {
            // An app may write a great deal between two flushes, which then waits compressed.
            var isStreaming = Stage == Stage.Compressing && Streamed is not null;
            if (isStreaming && _sending.IsCompleted && Backlog.Total > StreamingBatch)
            {
                Encode(default, Boundary.None);
            }

            return base.GetMemory(sizeHint);
        }
    }

    public override void Advance(int bytes)
    {
        lock (Gate)
        {
            base.Advance(bytes);
        }
    }

    /// <summary>Notes that the app has given its thread back, so that what it flushed is due.</summary>
    public void OnAppWaiting()
    {
        lock (Gate)
        {
            _clock?.OnAppWaiting();
        }
    }

    void FlushClock.IOwner.OnTimer()
    {
        lock (Gate)
        {
            _clock?.OnFired();
            if (_clock is null || Stage != Stage.Compressing)
            {
                return;
            }

            if (_clock.TakeIdle())
            {
                Streamed!.Suspend();
            }

            if (_clock.IsOverdue && _sending.IsCompleted)
            {
                _sending = FlushOnTimerAsync();
            }

            // A flush that has to wait for the app's own send is taken up again when that ends.
            if (!_clock.IsPending || _sending.IsCompleted)
            {
                _clock.Arm();
            }
        }
    }

    /// <summary>The callbacks run in the app's own call, as they would if the server started now. Those of an empty response are left to the server.</summary>
    protected override async ValueTask DecideAsync(long coming, bool isLast = false, ResponsePlan? plan = null)
    {
        var isEmpty = isLast && Written == 0 && !StandsForBody;
        if (Head.HasCallbacks && !isEmpty && !await Head.Callbacks!.TryRunEarlyAsync())
        {
            return;
        }

        // A callback may itself have written to the body.
        if (Stage == Stage.Open)
        {
            await base.DecideAsync(coming, isLast, plan);
            Head.IsHeld = Stage == Stage.Compressing;
        }
    }

    protected override async Task AcceptAsync(ReadOnlyMemory<byte> data, Boundary boundary, CancellationToken cancellationToken)
    {
        Task? send;
        while ((send = TryAccept(data, boundary, cancellationToken)) is null)
        {
            await _sending.WaitAsync(cancellationToken);
        }

        await send;
        lock (Gate)
        {
            _clock?.Arm();
        }

        // With the declared length, the client would have known the end without waiting for the app. HTTP/2 does wait, since trailers may follow.
        var hasLostItsLength = Stage == Stage.Ended && Streamed is not null && Plan.DeclaredLength is not null;
        if (hasLostItsLength && Context.Features.Get<IHttpResponseTrailersFeature>() is null)
        {
            await Outlet.Body.CompleteAsync();
        }
    }

    protected override ValueTask<FlushResult> DeliverAsync(ReadOnlyMemory<byte> bytes, CancellationToken cancellationToken)
    {
        // A server drops a HEAD's bytes, except that over HTTP/2 Kestrel sends those that it is given before the start.
        bytes = Plan.IsHead ? default : bytes;
        var call = bytes.IsEmpty && Outlet.IgnoresEmptyFlush ? BodyCall.StreamFlush : BodyCall.WriterFlush;
        return Outlet.CallAsync(call, bytes, cancellationToken);
    }

    protected override async ValueTask EndAsync(bool isLast)
    {
        await base.EndAsync(isLast);
        if (Head.Failure is not null && _clock is { IsPending: true })
        {
            // The failure must not lose a flush that was put off.
            FlushesAtOnce = true;
            await CompressAsync(BodyCall.WriterFlush, default, Boundary.Flush, default);
        }
    }

    /// <summary>The server flushes at the end, except that Kestrel forgets to for a started response with a declared length.</summary>
    protected override ValueTask FlushRestAsync() => Head.HasStarted || Outlet.IgnoresEmptyFlush ? base.FlushRestAsync() : default;

    protected override bool TryDrop(bool appHasFailed)
    {
        lock (Gate)
        {
            var isDropped = _sending.IsCompleted && base.TryDrop(appHasFailed);
            if (isDropped)
            {
                StopClock();
            }

            return isDropped;
        }
    }

    protected override async ValueTask CloseAsync()
    {
        StopClock();
        AbortIfBroken();
        await _sending.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await base.CloseAsync();
    }

    /// <summary>Returns the wait for the client, or null if an earlier send is still waiting.</summary>
    private Task? TryAccept(ReadOnlyMemory<byte> data, Boundary asked, CancellationToken cancellationToken)
    {
        lock (Gate)
        {
            if (Stage != Stage.Compressing)
            {
                Backlog.Consume();
                return Task.CompletedTask;
            }

            if (!_sending.IsCompleted)
            {
                return null;
            }

            var boundary = asked;
            if (asked == Boundary.Flush && !FlushesAtOnce && Clock.TryPostpone())
            {
                boundary = Boundary.None;
            }

            if (boundary == Boundary.None && TryKeep(data.Span))
            {
                return Task.CompletedTask;
            }

            return _sending = BeginSend(data, boundary, cancellationToken);
        }
    }

    private Task BeginSend(ReadOnlyMemory<byte> data, Boundary boundary, CancellationToken cancellationToken)
    {
        if (boundary == Boundary.End)
        {
            // The encoder is given back when this send ends, outside the lock, so the timer must have no more to do with it.
            StopClock();
        }

        var send = SendAsync(data, boundary, cancellationToken);
        if (boundary == Boundary.Flush && Clock.OnFlushed(Settings.IsCrowded))
        {
            Streamed?.Suspend();
        }

        return send;
    }

    private async Task FlushOnTimerAsync()
    {
        try
        {
            await BeginSend(default, Boundary.Flush, default);
        }
        catch (Exception exception)
        {
            // The app's next call aborts the request.
            Break(exception);
        }
    }

    private void StopClock()
    {
        lock (Gate)
        {
            _clock?.Return();
            _clock = null;
        }
    }
}
