using System.IO.Pipelines;
using Deflate.Middleware.Head;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace Deflate.Middleware.Responses;

/// <summary>
/// Decides when a compressible response's bytes move on. The framework flushes after every string and every JSON body,
/// so a flush is put off for a moment. If the response ends meanwhile it goes out in one piece, and if the app is waiting
/// a timer sends what there is.
/// </summary>
/// <remarks>The timer runs beside the app, wholly under the head's lock, and touches nothing but our state and the server's writer.</remarks>
internal sealed class BodyPump(HttpContext context, ResponseHead head, ResponseState state, Backlog backlog, BodySender sender, ResponseSettings settings)
{
    // Once streaming, bytes gather up to this before the encoder gets them: fewer calls, for a little memory.
    private const int StreamingBatch = 16 * 1024;

    // A large write waits for the client after each piece of this size, which bounds the server's buffers.
    private const int MaxPiece = 128 * 1024;

    private readonly Lock _gate = head.Gate;

    private BodyLength _length = new(sender.Plan.DeclaredLength, backlog.Length);
    private FlushSchedule _schedule = new(sender.Outlet.IsServer ? settings.FlushDelay : TimeSpan.Zero, static self => ((BodyPump)self!).OnTimer());
    private WriterTurns _turns = new();
    private long _writtenAtFlush = -1;
    private bool _appHasReturned;
    private volatile bool _clientIsGone;
    private volatile bool _flushIsCanceled;

    public long Written => _length.Written;

    /// <summary>The error if the body were to end here, or null.</summary>
    public Exception? FaultAtEnd => state.IsUnderWay && !sender.Plan.IsHead ? _length.FaultAtEnd : null;

    private Stage Stage => state.Stage;

    private Outlet Outlet => sender.Outlet;

    public Memory<byte> GetMemory(int sizeHint)
    {
        lock (_gate)
        {
            _length.ThrowIfClosed();
            if (Stage == Stage.Broken)
            {
                backlog.Release();
            }
            else if (Stage == Stage.Streaming && backlog.Length > StreamingBatch && Outlet.IsServer && _turns.IsFree)
            {
                // An app may write a great deal between two flushes. The server then holds it compressed.
                backlog.Reclaim();
                sender.Drain(backlog);
            }

            return backlog.GetMemory(sizeHint);
        }
    }

    public void Advance(int bytes)
    {
        lock (_gate)
        {
            _length.Add(bytes);
            backlog.Advance(bytes);
        }
    }

    /// <summary>Above a wrapper, Held to Streaming: it must see the start in the app's own call.</summary>
    public async ValueTask<FlushResult> StartAsync(CancellationToken cancellationToken)
    {
        if (Stage == Stage.Held && !Outlet.IsServer)
        {
            _turns.BeginApp();
            try
            {
                TryBeginStream();
                await Outlet.Body.StartAsync(cancellationToken);
            }
            catch
            {
                TryDrop();
                throw;
            }
            finally
            {
                _turns.EndApp();
            }
        }

        return default;
    }

    /// <summary>Adds <paramref name="data"/>, which may be empty, and passes it on now, shortly, or when there is more.</summary>
    /// <param name="data">The bytes.</param>
    /// <param name="asked">What the app has asked for after them.</param>
    /// <param name="cancellationToken">If this ends the wait for the client, the request is aborted, as the server does.</param>
    /// <param name="now">Whether a flush must not be put off.</param>
    public ValueTask<FlushResult> WriteAsync(ReadOnlyMemory<byte> data, Boundary asked, CancellationToken cancellationToken, bool now = false)
    {
        Boundary boundary;
        lock (_gate)
        {
            if (_turns.IsTimers)
            {
                return WriteAfterTimerAsync(data, asked, now, cancellationToken);
            }

            _length.Add(data.Length);
            backlog.Reclaim();
            if (!state.IsUnderWay)
            {
                AbortIfBroken();
                return new(TakeResult());
            }

            asked = asked == Boundary.Flush && _length.Written == _writtenAtFlush ? Boundary.None : asked;
            boundary = asked == Boundary.End || _length.IsReached ? Boundary.End : asked == Boundary.Flush && (now || _schedule.IsDue) ? Boundary.Flush : Boundary.None;
            data = backlog.TryFollow(data.Span) ? default : data;
            if (boundary == Boundary.None && HasRoomFor(data.Length))
            {
                backlog.Append(data.Span);
                PostponeIf(asked == Boundary.Flush);
                return new(TakeResult());
            }

            _turns.BeginApp();
        }

        return SendAsync(data, asked, boundary, cancellationToken);
    }

    /// <summary>Sends a flush that was put off, so that a failure does not lose it.</summary>
    public ValueTask<FlushResult> SendPendingAsync() => _schedule.IsPending ? WriteAsync(default, Boundary.Flush, default, now: true) : default;

    public void CancelPendingFlush() => _flushIsCanceled = true;

    public void DisableBuffering()
    {
        lock (_gate)
        {
            _schedule.IsUnbuffered = true;
        }
    }

    /// <summary>Notes that the app has given its thread back, so that what it flushed is due.</summary>
    public void OnAppWaiting()
    {
        lock (_gate)
        {
            _schedule.OnAppWaiting(this);
        }
    }

    /// <summary>Notes that only middleware before us is left to run, which seldom writes.</summary>
    public void OnAppReturned() => _appHasReturned = true;

    /// <summary>After a failure that the client has seen nothing of, drops the bytes, so that an error page may follow.</summary>
    public bool TryDrop()
    {
        lock (_gate)
        {
            if (Stage == Stage.Plain || head.Server.HasStarted || (Outlet.IsServer && Stage != Stage.Held))
            {
                return false;
            }

            head.Reopen(losesBytes: Outlet.TryRewind() || Outlet.IsServer || !_turns.IsApps);
            state.Drop();
            Close();
            return true;
        }
    }

    /// <summary>Stops the timer and gives everything back, whether or not the body has ended. No more can be written.</summary>
    /// <returns>A task that ends when the server's writer is no longer in use.</returns>
    public Task Close()
    {
        lock (_gate)
        {
            if (state.IsUnderWay)
            {
                state.End();
            }

            _schedule.Stop();
            _length.Close();
            sender.Close();
            backlog.Release();
        }

        AbortIfBroken();
        return _turns.TimerFlush;
    }

    private bool HasRoomFor(int bytes)
    {
        var length = backlog.Length + bytes;
        return Stage == Stage.Streaming
            ? length <= StreamingBatch
            : length <= settings.BufferSize || (backlog.Recall is { } recall && (recall.IsFollowing || recall.TryHoldLarge(length)));
    }

    private void PostponeIf(bool flush)
    {
        if (flush)
        {
            _schedule.Postpone(this);
        }
    }

    private FlushResult TakeResult() =>
        new(_flushIsCanceled && Interlocked.Exchange(ref _flushIsCanceled, false), isCompleted: _clientIsGone || Stage == Stage.Broken);

    private async ValueTask<FlushResult> WriteAfterTimerAsync(ReadOnlyMemory<byte> data, Boundary asked, bool now, CancellationToken cancellationToken)
    {
        try
        {
            await _turns.TimerFlush.WaitAsync(cancellationToken);
        }
        catch (OperationCanceledException exception)
        {
            Break(exception);
            AbortIfBroken();
            throw;
        }

        return await WriteAsync(data, asked, cancellationToken, now);
    }

    /// <summary>In the app's turn, passes on the backlog, then <paramref name="data"/>, then <paramref name="boundary"/>.</summary>
    private async ValueTask<FlushResult> SendAsync(ReadOnlyMemory<byte> data, Boundary asked, Boundary boundary, CancellationToken cancellationToken)
    {
        using var turn = head.EnterOutlet();
        try
        {
            var isWhole = Stage == Stage.Held && boundary == Boundary.End && (HasRoomFor(data.Length) || asked == Boundary.End) && !head.Server.HasStarted;
            if (isWhole)
            {
                data = sender.PrepareWhole(backlog, data);
                head.Apply(sender.Plan);
            }
            else
            {
                await (TryBeginStream() && Outlet.IsServer ? Outlet.Body.StartAsync(CancellationToken.None) : Task.CompletedTask);
                sender.Drain(backlog);
            }

            for (; data.Length > MaxPiece; data = data[MaxPiece..])
            {
                await SendPieceAsync(data[..MaxPiece], Boundary.None, cancellationToken);
            }

            await SendPieceAsync(data, boundary, cancellationToken);
            if (boundary == Boundary.End)
            {
                await EndAsync(isChunked: !isWhole);
            }
        }
        catch (Exception exception)
        {
            if (!TryDrop())
            {
                Break(exception);
                AbortIfBroken();
            }

            throw;
        }
        finally
        {
            lock (_gate)
            {
                _turns.EndApp();
                OnSent(boundary);
                PostponeIf(asked == Boundary.Flush && boundary == Boundary.None && state.IsUnderWay);
            }
        }

        return TakeResult();
    }

    private async ValueTask SendPieceAsync(ReadOnlyMemory<byte> piece, Boundary boundary, CancellationToken cancellationToken)
    {
        if (_flushIsCanceled && boundary == Boundary.None)
        {
            // The app has asked not to wait for the client.
            sender.Write(piece.Span);
        }
        else if ((await sender.SendAsync(piece, boundary, cancellationToken)).IsCompleted)
        {
            _clientIsGone = true;
            backlog.OnWriteRefused();
        }
    }

    private Task EndAsync(bool isChunked)
    {
        lock (_gate)
        {
            state.End();
            _schedule.Stop();
            sender.Close();
            backlog.Clear();
        }

        // With the declared length, the client would have known the end without waiting for the app. HTTP/2 does
        // wait, since trailers may follow.
        return isChunked && _length.IsReached && Outlet.IsServer && context.Features.Get<IHttpResponseTrailersFeature>() is null
            ? Outlet.Body.CompleteAsync()
            : Task.CompletedTask;
    }

    /// <summary>Held to Streaming. Returns false in any other stage.</summary>
    private bool TryBeginStream()
    {
        if (Stage != Stage.Held)
        {
            return false;
        }

        // If something has written to the server behind our back, the app's own headers have gone out.
        if (!head.Server.HasStarted)
        {
            sender.BeginStream(_appHasReturned || (!Outlet.IsServer && backlog.LooksLikeWholeJson) ? _length.Written : null);
            head.Apply(sender.Plan);
        }

        state.BeginStream();
        return true;
    }

    private void OnSent(Boundary boundary)
    {
        if (Stage != Stage.Streaming)
        {
            return;
        }

        _writtenAtFlush = boundary == Boundary.Flush ? _length.Written : _writtenAtFlush;
        SuspendIf(boundary == Boundary.Flush && _schedule.OnFlushed(settings.IsCrowded));
    }

    private void SuspendIf(bool isIdle)
    {
        if (isIdle)
        {
            sender.Suspend();
        }

        _schedule.Arm(this);
    }

    private void OnTimer()
    {
        lock (_gate)
        {
            _schedule.OnFired();
            if (!_turns.IsApps && state.IsUnderWay)
            {
                // While an earlier flush waits for the client, no other is pending.
                _turns.OnTimerWork(WorkOnTimerAsync());
            }
        }
    }

    /// <summary>All but the wait for the client happens before this returns, and so under the lock.</summary>
    private async Task WorkOnTimerAsync()
    {
        try
        {
            if (!_schedule.IsPending)
            {
                SuspendIf(_schedule.TakeIdle());
                return;
            }

            TryBeginStream();
            sender.Drain(backlog);
            var flush = sender.SendAsync(default, Boundary.Flush, default);
            OnSent(Boundary.Flush);
            _clientIsGone |= (await flush).IsCompleted;
        }
        catch (Exception exception)
        {
            // The app's next call aborts the request, since this thread must not touch it.
            Break(exception);
        }
    }

    private void Break(Exception cause)
    {
        lock (_gate)
        {
            state.Break();
            _schedule.Stop();
        }

        if (cause is not OperationCanceledException)
        {
            settings.Policy.Telemetry.Aborted(sender.Plan.Path, cause);
        }
    }

    private void AbortIfBroken()
    {
        if (Stage == Stage.Broken)
        {
            context.Abort();
        }
    }
}
