using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace Deflate.Middleware.Responses;

// This part ends a response in each of the ways that an app can: it completes it, clears it, returns or throws.
internal abstract partial class ResponseBody
{
    // The app's own end of the response, which it need not await.
    private Task? _completion;

    /// <summary>Whether a response without a body still describes one, so that its callbacks count in the plan.</summary>
    protected bool StandsForBody =>
        Head.StatusCode == StatusCodes.Status304NotModified || (Head.StatusCode == StatusCodes.Status200OK && HttpMethods.IsHead(Context.Request.Method));

    protected bool AppHasReturned { get; private set; }

    private bool IsUnderWay => Stage == Stage.Compressing && Head.Failure is null;

    Task IHttpResponseBodyFeature.CompleteAsync() => CompleteOnce(Outlet.Body.CompleteAsync, null);

    public override ValueTask CompleteAsync(Exception? exception = null) =>
        new(CompleteOnce(() => Outlet.Body.Writer.CompleteAsync(exception).AsTask(), exception));

    // Must not block. The task is awaited before the request ends.
    public override void Complete(Exception? exception = null) => _ = CompleteAsync(exception).AsTask();

    /// <summary>What the app wrote must not end up in front of the error page.</summary>
    public virtual void OnCleared()
    {
        if (Outlet.TryRewind() || Stage == Stage.Open)
        {
            Reset(Stage.Open);
        }
        else if (Stage == Stage.Plain)
        {
            Head.Reopen();
        }
    }

    /// <summary>
    /// Called when the pipeline after us has returned. Middleware before us may still write or set headers, as it could
    /// without us, so the end of a response that is under way is left to <see cref="OutermostFilter"/>.
    /// </summary>
    public virtual ValueTask OnReturnedAsync()
    {
        AppHasReturned = true;
        var goesOn = Stage switch
        {
            Stage.Open => _unflushed > 0 || (Head.HasCallbacks && StandsForBody),
            Stage.Plain => Head.HasStarted,
            _ => true,
        };
        return goesOn ? default : FinishAsync();
    }

    /// <summary>Called when an exception passes us, or reaches the server. What the client has not seen is dropped.</summary>
    public virtual async ValueTask OnThrownAsync(Exception exception)
    {
        await (_completion ?? Task.CompletedTask).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        Fail(exception);
        if (Stage == Stage.Plain)
        {
            await LeaveAsync();
        }
    }

    /// <summary>Sends what is left, and ends our part. After a failure the stream gets no trailer.</summary>
    public virtual async ValueTask FinishAsync()
    {
        try
        {
            if (_completion is { IsCompleted: false })
            {
                await _completion;
            }

            using var turn = Head.EnterOutlet();
            await EndAsync(isLast: true);
        }
        catch (Exception exception)
        {
            Fail(exception);
            throw;
        }
        finally
        {
            await LeaveAsync();
        }
    }

    /// <summary>Called when the body may be short of what the app meant, and so must not be kept for other requests.</summary>
    protected virtual ValueTask OnBodyInDoubtAsync()
    {
        Backlog.Recall?.MayRemember = false;
        return default;
    }

    /// <summary>After a failure that the client has seen nothing of, drops the bytes, so that an error page may follow.</summary>
    protected virtual bool TryDrop(bool appHasFailed)
    {
        if (Head.IsCommitted)
        {
            return false;
        }

        var undoesWrites = Outlet.TryRewind() || appHasFailed || Head.IsHeld;
        Reset(Stage.Plain);
        if (undoesWrites)
        {
            Head.OnBodyLost();
        }

        return true;
    }

    /// <summary>Forgets all that was written and planned.</summary>
    protected void Reset(Stage next)
    {
        Release();
        Head.Reopen();
        (Stage, Streamed, Backlog.Recall, Written, _unflushed) = (next, null, null, 0, 0);
    }

    private void Fail(Exception exception)
    {
        if (Stage == Stage.Open)
        {
            Reset(Stage.Plain);
        }

        if (Stage == Stage.Plain || TryDrop(appHasFailed: true))
        {
            return;
        }

        if (IsUnderWay)
        {
            Head.Failure = exception;
            if (!Context.RequestAborted.IsCancellationRequested)
            {
                Settings.Policy.Telemetry.Aborted(Plan.Path, exception);
            }
        }
    }

    /// <summary>Notes that bytes are lost. It leaves the request alone, so that a timer may call it.</summary>
    protected void Break(Exception cause)
    {
        Stage = Stage.Broken;
        if (cause is not OperationCanceledException)
        {
            Settings.Policy.Telemetry.Aborted(Plan.Path, cause);
        }
    }

    /// <summary>Gives everything back, whether or not the body has ended. No more can be written.</summary>
    protected virtual ValueTask CloseAsync()
    {
        AbortIfBroken();
        Release();
        Stage = Stage == Stage.Plain ? Stage.Plain : Stage.Closed;
        return default;
    }

    protected async ValueTask LeaveAsync()
    {
        await CloseAsync();
        Head.Leave();
    }

    protected void AbortIfBroken()
    {
        if (Stage == Stage.Broken)
        {
            Context.Abort();
        }
    }

    protected virtual async ValueTask EndAsync(bool isLast)
    {
        if (Stage == Stage.Open)
        {
            await DecideAsync(0, isLast: true);
            GiveWay();
        }

        if (Stage == Stage.Plain)
        {
            await FlushRestAsync();
        }
        else if (IsUnderWay && Written < Plan.DeclaredLength && !Plan.IsHead)
        {
            await EndShortAsync(LengthMismatch("few", Plan.DeclaredLength, Written), isLast);
        }
        else if (IsUnderWay)
        {
            await CompressAsync(_unflushed > 0 ? BodyCall.WriterFlush : LastCall, default, Boundary.End, default);
        }
    }

    /// <summary>Flushes what the app has left in the outlet's writer, which nothing else may do.</summary>
    protected virtual async ValueTask FlushRestAsync()
    {
        try
        {
            if (_unflushed > 0)
            {
                await FlushAsync(Context.RequestAborted);
            }
        }
        catch (OperationCanceledException)
        {
            // The client has left.
        }
    }

    /// <summary>Throws as Kestrel would, unless the app has returned and the stream is to be broken off.</summary>
    private async ValueTask EndShortAsync(Exception fault, bool isLast)
    {
        await OnBodyInDoubtAsync();
        if (isLast)
        {
            Fail(fault);
        }

        if (!isLast || (Head.Failure is null && !Context.RequestAborted.IsCancellationRequested))
        {
            throw fault;
        }
    }

    private Task CompleteOnce(Func<Task> completeOutlet, Exception? failure) =>
        _completion is { IsFaulted: false } ? _completion : _completion = CompleteCoreAsync(completeOutlet, failure);

    private async Task CompleteCoreAsync(Func<Task> completeOutlet, Exception? failure)
    {
        using var turn = Head.EnterOutlet();
        if (failure is null)
        {
            await EndAsync(isLast: false);
        }
        else
        {
            Fail(failure);
        }

        await CloseAsync();
        if (Head.Failure is not null)
        {
            // The stream has no trailer, and Kestrel ignores the exception that CompleteAsync is given.
            Context.Abort();
        }

        await completeOutlet();
    }

    private void Release()
    {
        Streamed?.Dispose();
        Backlog.Clear(keepMemory: false);
    }
}
