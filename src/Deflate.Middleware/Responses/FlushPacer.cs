using System.Diagnostics;
using Microsoft.Extensions.ObjectPool;

namespace Deflate.Middleware.Responses;

/// <summary>
/// Puts flushes off for a moment, since the framework flushes after every string and every JSON body. If the response
/// ends meanwhile it goes out in one piece, and if the app is waiting a timer sends what there is.
/// </summary>
/// <remarks>
/// The app and the timer take turns at the sink under <see cref="Gate"/>, and the timer never touches the HttpContext.
/// Pacers are pooled with their timers. A tick that was meant for an earlier response finds nothing due.
/// </remarks>
internal sealed class FlushPacer
{
    private static readonly DefaultObjectPool<FlushPacer> Pool = new(new DefaultPooledObjectPolicy<FlushPacer>(), maximumRetained: 256);

    private readonly ITimer _timer;

    // Null once the pacer has stopped.
    private WholeSink? _sink;
    private FlushSchedule _schedule;
    private long _timerAt;

    // While a write waits for the client, the timer stands back and the app's next write waits too.
    private bool _isWriting;
    private Task _write = Task.CompletedTask;

    public FlushPacer()
    {
        // Without the request's context, no logger or listener can reach the HttpContext from the timer's thread.
        // And always the real clock: under an app's fake one, a flush would never arrive.
        using (ExecutionContext.SuppressFlow())
        {
            _timer = TimeProvider.System.CreateTimer(_ => OnTimer(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        }
    }

    /// <summary>The monitor that is held whenever the response is touched outside the app's own calls.</summary>
    public object Gate { get; } = new();

    public bool HasPendingFlush => _schedule.IsPending;

    public static FlushPacer Rent(WholeSink sink)
    {
        var pacer = Pool.Get();
        lock (pacer.Gate)
        {
            pacer._sink = sink;
            pacer._schedule = new(sink.Settings.FlushDelay);
        }

        return pacer;
    }

    public Task WriteAsync(ReadOnlyMemory<byte> data, Boundary boundary, bool mayPostpone, CancellationToken cancellationToken)
    {
        lock (Gate)
        {
            if (_isWriting)
            {
                return WriteLaterAsync(_write, data, boundary, mayPostpone, cancellationToken);
            }

            if (_sink is null or { Outlet.IsBroken: true })
            {
                return Task.CompletedTask;
            }

            if (boundary == Boundary.Flush && mayPostpone && _schedule.TryPostpone(Stopwatch.GetTimestamp()))
            {
                boundary = Boundary.None;
            }

            _write = TakeTurnAsync(_sink, data, boundary, cancellationToken);
            return _write;
        }
    }

    /// <summary>Notes that the app has given its thread back, so that what it flushed is due.</summary>
    public void OnAppWaiting(WholeSink sink)
    {
        lock (Gate)
        {
            // The app runs on another thread by now, and may have ended its response.
            if (_sink == sink)
            {
                _schedule.OnAppWaiting(Stopwatch.GetTimestamp());
                SetTimer();
            }
        }
    }

    /// <summary>Stops the timer, unless it has begun to send the response.</summary>
    public bool TryStopUnsent()
    {
        lock (Gate)
        {
            if (_isWriting || _sink is null or { Outlet.Head.IsCommitted: true })
            {
                return false;
            }

            Stop();
            return true;
        }
    }

    /// <summary>Stops the timer. The task ends when the sink is no longer in use.</summary>
    public Task Stop()
    {
        lock (Gate)
        {
            _sink = null;
            if (_timerAt != 0)
            {
                _timerAt = 0;
                _timer.Change(Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
            }

            return _write;
        }
    }

    /// <summary>Gives the pacer back. No write may be under way.</summary>
    public void Return()
    {
        Stop();
        _write = Task.CompletedTask;
        Pool.Return(this);
    }

    private async Task WriteLaterAsync(Task earlier, ReadOnlyMemory<byte> data, Boundary boundary, bool mayPostpone, CancellationToken cancellationToken)
    {
        await earlier.WaitAsync(cancellationToken);
        await WriteAsync(data, boundary, mayPostpone, cancellationToken);
    }

    /// <summary>Called under the lock, which it leaves at the first wait for the client.</summary>
    private async Task TakeTurnAsync(WholeSink sink, ReadOnlyMemory<byte> data, Boundary boundary, CancellationToken cancellationToken)
    {
        _isWriting = true;
        try
        {
            await sink.WriteAsync(BodyCall.WriterFlush, data, boundary, cancellationToken);
        }
        catch (Exception exception)
        {
            sink.Outlet.Break(exception);
            throw;
        }
        finally
        {
            EndTurn(boundary);
        }
    }

    private void EndTurn(Boundary boundary)
    {
        lock (Gate)
        {
            _isWriting = false;
            if (_sink is null || boundary == Boundary.End)
            {
                _schedule = default;
                return;
            }

            if (boundary == Boundary.Flush)
            {
                var now = Stopwatch.GetTimestamp();
                _schedule.OnFlushed(now, _sink.Settings.IsCrowded);
                RestIfIdle(now);
            }

            SetTimer();
        }
    }

    private void OnTimer()
    {
        lock (Gate)
        {
            _timerAt = 0;
            if (_sink is { Outlet.IsBroken: false } && !_isWriting)
            {
                _write = TickAsync(_sink);
            }
        }
    }

    private async Task TickAsync(WholeSink sink)
    {
        try
        {
            var now = Stopwatch.GetTimestamp();
            RestIfIdle(now);
            if (_schedule.IsPending && now >= _schedule.Next)
            {
                await TakeTurnAsync(sink, default, Boundary.Flush, default);
            }
            else
            {
                SetTimer();
            }
        }
        catch (Exception exception)
        {
            // An exception that left the timer would end the process. The app's next call aborts the request.
            sink.Outlet.Break(exception);
        }
    }

    private void RestIfIdle(long now)
    {
        if (_schedule.TryTakeIdle(now))
        {
            _sink!.Rest();
        }
    }

    /// <summary>Sets the timer for what comes next, unless it will fire sooner anyway.</summary>
    private void SetTimer()
    {
        var next = _schedule.Next;
        if (next != 0 && (_timerAt == 0 || next < _timerAt))
        {
            _timerAt = next;
            var milliseconds = Stopwatch.GetElapsedTime(Stopwatch.GetTimestamp(), next).TotalMilliseconds;
            _timer.Change(TimeSpan.FromMilliseconds(Math.Ceiling(Math.Max(milliseconds, 0))), Timeout.InfiniteTimeSpan);
        }
    }
}
