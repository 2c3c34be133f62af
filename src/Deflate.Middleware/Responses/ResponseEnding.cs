using Deflate.Middleware.Head;
using Deflate.Middleware.Servers;

namespace Deflate.Middleware.Responses;

/// <summary>Ends a <see cref="ResponseBody"/> in each of the ways that an app can: it completes it, returns or throws.</summary>
internal readonly struct ResponseEnding(ResponseBody body)
{
    private ResponseHead Head => body.Outlet.Head;

    private bool ClientHasLeft => body.Context.RequestAborted.IsCancellationRequested;

    public async Task CompleteAsync(Func<Task> completeOutlet, Exception? failure)
    {
        using var turn = Head.EnterOutlet();
        if (failure is null)
        {
            await SendRestAsync(appHasReturned: false);
        }
        else
        {
            Fail(failure);
            await BreakOffAsync();
        }

        await body.CloseAsync();
        if (Head.Failure is not null)
        {
            // The stream has no trailer, and Kestrel ignores the exception that CompleteAsync is given.
            body.Context.Abort();
        }

        await completeOutlet();
    }

    public Sequel OnReturned()
    {
        body.Sink?.AppHasReturned = true;
        var isUntouched = body.IsOpen && body.UnflushedBytes == 0 && !(Head.HasCallbacks && body.StandsForBody);
        var needsUsNoMore = isUntouched || (body.IsPlain && !Head.HasStarted);
        return needsUsNoMore || body.Outlet.Kind == OutletKind.Wrapper ? Sequel.EndsHere : Sequel.GoesOn;
    }

    public async ValueTask OnThrownAsync(Exception exception)
    {
        await (body.Completion ?? Task.CompletedTask).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        Fail(exception);
        if (body.IsPlain || body.Outlet.Kind == OutletKind.Wrapper)
        {
            await BreakOffAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            await body.CloseAsync();
            Head.Leave();
        }
    }

    public ValueTask FinishAsync()
    {
        if (!body.IsAllSent)
        {
            return SendRestAndLeaveAsync();
        }

        body.Close();
        Head.Leave();
        return default;
    }

    private async ValueTask SendRestAndLeaveAsync()
    {
        try
        {
            if (body.Completion is { IsCompleted: false } completion)
            {
                await completion;
            }

            using var turn = Head.EnterOutlet();

            // The framework's writers return quietly when the client leaves, with the body cut short.
            var mayBeShort = body.Outlet.IsBroken || ((body.IsOpen || body.TakesBytes) && ClientHasLeft);
            if (mayBeShort)
            {
                await body.DoubtAsync();
            }

            await SendRestAsync(appHasReturned: true);
        }
        catch (Exception exception)
        {
            Fail(exception);
            throw;
        }
        finally
        {
            await body.CloseAsync();
            Head.Leave();
        }
    }

    private async ValueTask SendRestAsync(bool appHasReturned)
    {
        var isUnsent = !Head.IsHeld && !Head.IsCommitted;
        if (body.TakesBytes && body.Written == 0 && isUnsent)
        {
            // Above a buffer, the app may start a response and then give it no body.
            await body.DoubtAsync();
            body.Reopen();
            body.GiveWay();
        }

        if (body.IsOpen)
        {
            await body.DecideAsync(0, isLast: true);
        }

        if (body.IsOpen || body.IsPlain)
        {
            await body.GiveWayAsync(default);
            await body.GiveWay().FlushRestAsync(body.Context.RequestAborted);
            return;
        }

        var endsShort = body.TakesBytes && body.Sink!.Plan is { IsHead: false } plan && body.Written < plan.DeclaredLength;
        if (endsShort && Head.Failure is null)
        {
            await EndShortAsync(appHasReturned);
        }

        if (Head.Failure is not null)
        {
            await BreakOffAsync();
        }
        else if (body.TakesBytes)
        {
            await body.CompressAsync(body.UnflushedBytes > 0 ? BodyCall.WriterFlush : body.LastCall, default, Boundary.End, default);
        }
    }

    /// <summary>Throws as Kestrel would, unless the app has returned and the stream is to be broken off.</summary>
    private async ValueTask EndShortAsync(bool appHasReturned)
    {
        var fault = ResponseBody.LengthMismatch("few", body.Sink!.Plan.DeclaredLength, body.Written);
        await body.DoubtAsync();
        if (appHasReturned)
        {
            Fail(fault);
        }

        if (!appHasReturned || (Head.Failure is null && !ClientHasLeft))
        {
            throw fault;
        }
    }

    /// <summary>Leaves a failed stream without its trailer, but loses no flush that was put off.</summary>
    private async Task BreakOffAsync()
    {
        body.FlushesAtOnce = true;
        if (body.TakesBytes && !Head.Server.CanBreakOff)
        {
            await body.CompressAsync(BodyCall.StreamFlush, default, Boundary.Cut, default);
        }
        else if (body.HasPendingFlush)
        {
            await body.CompressAsync(BodyCall.WriterFlush, default, Boundary.Flush, default);
        }
    }

    private void Fail(Exception exception)
    {
        if (body.IsOpen)
        {
            body.Reopen();
            body.GiveWay();
        }

        if (body.IsPlain || body.TryDrop(appHasFailed: true))
        {
            return;
        }

        if (body.TakesBytes && Head.Failure is null)
        {
            Head.Failure = exception;
            if (!ClientHasLeft)
            {
                body.Settings.Policy.Telemetry.Aborted(body.Context.Request.Path, exception);
            }
        }
    }
}
