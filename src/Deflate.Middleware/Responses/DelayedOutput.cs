using System.Diagnostics.CodeAnalysis;
using System.IO.Pipelines;
using System.Runtime.ExceptionServices;
using Microsoft.AspNetCore.Http;

namespace Deflate.Middleware.Responses;

/// <summary>
/// Decides when a compressible response's bytes move on. The framework flushes after every string and every JSON body,
/// so a flush is put off for a moment: if the response ends meanwhile it goes out in one piece, and if the app is waiting
/// a timer sends what there is.
/// </summary>
/// <remarks>
/// The timer runs beside the app. <see cref="_gate"/> guards the buffer and the fields, and is never held across I/O.
/// Only the holder of <see cref="_turn"/> may use <see cref="CompressedBody"/>, and through it the server.
/// </remarks>
[SuppressMessage("Design", "CA1001", Justification = "A SemaphoreSlim needs no disposal unless its wait handle is used.")]
internal sealed class DelayedOutput(HttpContext context, CompressedBody body, BodyBuffer buffer, ResponseSettings settings)
{
    // Once streaming, bytes gather up to this before the encoder gets them: fewer calls, for a little memory.
    private const int StreamingBatch = 16 * 1024;

    // A large write waits for the client after each piece of this size, which bounds the server's buffers.
    private const int MaxPiece = 64 * 1024;

    private readonly Lock _gate = new();
    private readonly SemaphoreSlim _turn = new(1);

    private FlushTimer _timer = new(settings.FlushDelay);
    private Stage _stage;
    private BodyLength _length = new(body.DeclaredLength, buffer.Length);
    private long _writtenAtFlush = -1;
    private bool _memoryIsLent;
    private bool _closed;
    private bool _clientIsGone;
    private volatile bool _flushIsCanceled;
    private ExceptionDispatchInfo? _failure;

    private int Capacity => _stage == Stage.Holding ? settings.BufferSize : StreamingBatch;

    public Memory<byte> GetMemory(int sizeHint)
    {
        lock (_gate)
        {
            // An app may write a great deal between two flushes. The server then holds it compressed.
            if (_stage == Stage.Streaming && buffer.Length > Capacity && _failure is null && _turn.Wait(0))
            {
                try
                {
                    _memoryIsLent = false;
                    Drain(Boundary.None);
                }
                finally
                {
                    _turn.Release();
                }
            }

            _memoryIsLent = true;
            return buffer.GetMemory(sizeHint);
        }
    }

    public void Advance(int bytes)
    {
        lock (_gate)
        {
            _length.ThrowIfNoRoomFor(bytes);
            buffer.Advance(bytes);
            _length.Add(bytes);
        }
    }

    /// <summary>Adds <paramref name="data"/>, which may be empty, and flushes, now or shortly.</summary>
    public async ValueTask<FlushResult> WriteAsync(ReadOnlyMemory<byte> data, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        bool fits;
        lock (_gate)
        {
            _failure?.Throw();
            _length.ThrowIfNoRoomFor(data.Length);
            _memoryIsLent = false;
            fits = (long)buffer.Length + data.Length <= Capacity;
            if (fits && !data.IsEmpty)
            {
                data.Span.CopyTo(buffer.GetSpan(data.Length));
                buffer.Advance(data.Length);
                _length.Add(data.Length);
            }
        }

        if (!fits)
        {
            await SendAsync(data, Boundary.None, inBackground: false, cancellationToken);
        }

        if (FlushIsDue())
        {
            await SendAsync(default, Boundary.Flush, inBackground: false, cancellationToken);
        }

        return new FlushResult(Interlocked.Exchange(ref _flushIsCanceled, false), _clientIsGone);
    }

    /// <summary>Passes a full buffer on, without a flush.</summary>
    public ValueTask MakeRoomAsync(CancellationToken cancellationToken)
    {
        lock (_gate)
        {
            _memoryIsLent = false;
            if (buffer.Length <= Capacity)
            {
                return default;
            }
        }

        return SendAsync(default, Boundary.None, inBackground: false, cancellationToken);
    }

    public void CancelPendingFlush() => _flushIsCanceled = true;

    public void DisableBuffering()
    {
        lock (_gate)
        {
            _timer.IsUnbuffered = true;
        }
    }

    public void OnAppWaiting()
    {
        lock (_gate)
        {
            _timer.OnAppWaiting();
        }
    }

    public async Task FinishAsync()
    {
        var fault = _failure?.SourceException ?? (body.IsHead ? null : _length.FaultAtEnd);
        if (fault is null)
        {
            await SendAsync(default, Boundary.End, inBackground: false, default);
            Close();
            body.Close();
            return;
        }

        await AbandonAsync(fault);
        if (fault is not OperationCanceledException && !context.RequestAborted.IsCancellationRequested)
        {
            ExceptionDispatchInfo.Throw(fault);
        }
    }

    public async Task AbandonAsync(Exception cause)
    {
        if (!Close())
        {
            return;
        }

        // First, because it also ends a delayed flush that is waiting for the client.
        if (_stage == Stage.Streaming)
        {
            body.Abort(context, cause);
        }

        await _turn.WaitAsync();
        body.Discard();
        _turn.Release();
    }

    /// <summary>Stops the timer from starting anything more. Returns false if that was done before.</summary>
    private bool Close()
    {
        lock (_gate)
        {
            _timer.Stop();
            return !Interlocked.Exchange(ref _closed, true);
        }
    }

    private bool FlushIsDue()
    {
        lock (_gate)
        {
            if (_length.Written == _writtenAtFlush)
            {
                return false;
            }

            if (_timer.IsDue)
            {
                return true;
            }

            _timer.Schedule(static self => _ = ((DelayedOutput)self!).FlushInBackgroundAsync(), this);
            return false;
        }
    }

    // SendAsync keeps a failure for the app's next call.
    private async Task FlushInBackgroundAsync() =>
        await SendAsync(default, Boundary.Flush, inBackground: true, default).AsTask().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

    /// <summary>Passes on the buffer, then <paramref name="more"/>, then <paramref name="boundary"/>.</summary>
    private async ValueTask SendAsync(ReadOnlyMemory<byte> more, Boundary boundary, bool inBackground, CancellationToken cancellationToken)
    {
        await _turn.WaitAsync(cancellationToken);
        try
        {
            Stage before;
            BodyBuffer? whole = null;
            lock (_gate)
            {
                _failure?.Throw();
                before = _stage;
                if (_closed || before == Stage.Sent || (inBackground && !_timer.IsPending))
                {
                    return;
                }

                if (before == Stage.Holding)
                {
                    whole = EndHold(boundary, inBackground);
                }
            }

            if (whole is not null)
            {
                await body.SendWholeAsync(whole, cancellationToken);
                return;
            }

            if (before == Stage.Holding)
            {
                await body.StartStreamAsync(cancellationToken);
            }

            await StreamAsync(more, boundary, cancellationToken);
        }
        catch (Exception exception)
        {
            // Part of the body may be lost, so the response must not end as if it were whole.
            _failure ??= ExceptionDispatchInfo.Capture(exception);
            throw;
        }
        finally
        {
            _turn.Release();
        }
    }

    /// <summary>Returns the bytes to send if the body is all there, or null if it is to be streamed.</summary>
    private BodyBuffer? EndHold(Boundary boundary, bool inBackground)
    {
        body.Response.Release(inBackground);
        if (boundary != Boundary.End && (boundary != Boundary.Flush || !_length.IsReached))
        {
            _stage = Stage.Streaming;
            return null;
        }

        var whole = body.PrepareWhole(buffer.Data.Span);
        _stage = Stage.Sent;
        return whole;
    }

    private async ValueTask StreamAsync(ReadOnlyMemory<byte> more, Boundary boundary, CancellationToken cancellationToken)
    {
        lock (_gate)
        {
            Drain(boundary);
            _length.Add(more.Length);
        }

        do
        {
            var piece = more[..Math.Min(more.Length, MaxPiece)];
            more = more[piece.Length..];
            body.Write(piece.Span, Boundary.None);
            if (!_flushIsCanceled || boundary != Boundary.None)
            {
                _clientIsGone |= (await body.FlushAsync(cancellationToken)).IsCompleted;
            }
        }
        while (!more.IsEmpty);
    }

    private void Drain(Boundary boundary)
    {
        body.Write(buffer.Data.Span, boundary);
        if (_memoryIsLent)
        {
            buffer.Consume();
        }
        else
        {
            buffer.Release();
        }

        if (boundary != Boundary.None)
        {
            _writtenAtFlush = _length.Written;
            _timer.OnFlushed();
        }
    }
}
