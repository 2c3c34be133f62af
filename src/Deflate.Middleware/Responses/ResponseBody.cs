using System.Buffers;
using System.IO.Pipelines;
using Deflate.Middleware.Head;
using Deflate.Middleware.Servers;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace Deflate.Middleware.Responses;

/// <summary>
/// The body feature and <c>Response.BodyWriter</c> that the app is given. It validates each call as the server would, and
/// forwards it to a sink. The response is open, with no sink, until the first call that would start it.
/// </summary>
internal sealed class ResponseBody(HttpContext context, Outlet outlet, ResponseSettings settings)
    : PipeWriter, IHttpResponseBodyFeature, IBodyOwner
{
    private PlainSink? _plain;
    private FlushPacer? _pacer;
    private UnflushedQueue _unflushed;
    private bool _hasEnded;
    private bool _isClosed;

    public HttpsCompressionMode Mode { get; set; }

    public Stream Stream => field ??= new ResponseStream(this);

    public PipeWriter Writer => this;

    public override bool CanGetUnflushedBytes => true;

    public override long UnflushedBytes => _plain?.UnflushedBytes ?? _unflushed.Length;

    public object Gate => _pacer?.Gate ?? this;

    public HttpContext Context => context;

    public Outlet Outlet => outlet;

    public ResponseSettings Settings => settings;

    public bool IsOpen => _plain is null && Sink is null && !_isClosed;

    public bool IsPlain => _plain is not null;

    /// <summary>Where the bytes go, from the decision to compress until the response is closed.</summary>
    public WholeSink? Sink { get; private set; }

    public bool TakesBytes => Sink is not null && !_hasEnded && !outlet.IsBroken;

    /// <summary>Whether the response needs nothing more of us than to <see cref="Close"/>.</summary>
    public bool IsAllSent => Completion is null && !outlet.IsBroken && (_hasEnded || _plain is { UnflushedBytes: 0 });

    public long Written { get; private set; }

    /// <summary>The app's latest call with bytes or a flush.</summary>
    public BodyCall LastCall { get; private set; }

    /// <summary>The app's own end of the response, which it need not await.</summary>
    public Task? Completion { get; private set; }

    public bool HasPendingFlush => _pacer is { HasPendingFlush: true };

    /// <summary>Whether a flush must not be put off.</summary>
    public bool FlushesAtOnce { get; set; } = settings.FlushDelay == TimeSpan.Zero;

    /// <summary>Whether a response without a body still describes one, so that its callbacks count in the decision.</summary>
    public bool StandsForBody =>
        Head.StatusCode == StatusCodes.Status304NotModified || (Head.StatusCode == StatusCodes.Status200OK && HttpMethods.IsHead(context.Request.Method));

    private ResponseHead Head => outlet.Head;

    private long? DeclaredLength => Sink?.Plan.DeclaredLength;

    public override Span<byte> GetSpan(int sizeHint = 0) => GetMemory(sizeHint).Span;

    public override Memory<byte> GetMemory(int sizeHint = 0)
    {
        if (_plain is not null)
        {
            return _plain.GetMemory(sizeHint);
        }

        ThrowIfClosed();
        return _unflushed.GetMemory(sizeHint, settings.Pool);
    }

    public override void Advance(int bytes)
    {
        if (_plain is not null)
        {
            _plain.Advance(bytes);
            return;
        }

        Count(bytes);
        _unflushed.Advance(bytes);
    }

    public override ValueTask<FlushResult> FlushAsync(CancellationToken cancellationToken = default) =>
        CallAsync(BodyCall.WriterFlush, default, cancellationToken);

    public override ValueTask<FlushResult> WriteAsync(ReadOnlyMemory<byte> source, CancellationToken cancellationToken = default) =>
        CallAsync(BodyCall.WriterWrite, source, cancellationToken);

    public async Task StartAsync(CancellationToken cancellationToken = default)
    {
        if (!Head.IsHeld && !_hasEnded)
        {
            await CallAsync(BodyCall.Start, default, cancellationToken);
        }
    }

    public Task SendFileAsync(string path, long offset, long? count, CancellationToken cancellationToken = default) =>
        new FileSender(this).SendAsync(path, offset, count, cancellationToken);

    public override void CancelPendingFlush()
    {
        if (IsPlain)
        {
            outlet.Body.Writer.CancelPendingFlush();
        }
        else
        {
            outlet.CancelWait();
        }
    }

    public void DisableBuffering()
    {
        FlushesAtOnce = true;
        Head.OnUnbuffered();
        outlet.Body.DisableBuffering();
    }

    public ValueTask<FlushResult> CallAsync(BodyCall call, ReadOnlyMemory<byte> data, CancellationToken cancellationToken)
    {
        if (UnflushedBytes > 0 && call is BodyCall.StreamWrite or BodyCall.StreamFlush)
        {
            // Beneath us, the writer and the stream need not keep their bytes in order.
            call = call == BodyCall.StreamWrite ? BodyCall.WriterWrite : BodyCall.WriterFlush;
        }

        if (_plain is not null)
        {
            return _plain.CallAsync(call, data, cancellationToken);
        }

        var isEmptyFlush = call is BodyCall.WriterFlush or BodyCall.WriterWrite && data.IsEmpty && _unflushed.Length == 0;
        if (isEmptyFlush && outlet.IgnoresEmptyFlush)
        {
            return default;
        }

        if (cancellationToken.IsCancellationRequested)
        {
            return RefuseAsync(cancellationToken);
        }

        var deciding = IsOpen ? DecideAsync(data.Length) : Task.CompletedTask;
        if (!deciding.IsCompletedSuccessfully)
        {
            return ForwardLaterAsync(deciding, call, data, cancellationToken);
        }

        return ForwardAsync(call, data, cancellationToken);
    }

    /// <summary>The one way to a sink that compresses. A response that is not for us stays open, for the caller to <see cref="GiveWay"/>.</summary>
    /// <param name="coming">The bytes in the call that starts the response.</param>
    /// <param name="isLast">Whether the response ends with them.</param>
    /// <param name="made">The decision, if that has been made.</param>
    public Task DecideAsync(long coming, bool isLast = false, Decision? made = null)
    {
        // The callbacks run in the app's own call, as they would if the server started now. Those of an empty response are left to the server.
        var isEmpty = isLast && Written == 0;
        if (Head.HasCallbacks && outlet.RunsCallbacksEarly && (!isEmpty || StandsForBody))
        {
            return RunCallbacksAndDecideAsync(coming, isLast);
        }

        var decision = made ?? Decision.For(context, outlet, settings.Policy, isEmpty);
        Sink = decision.Begin(context, outlet, settings, Written + coming, isLast);
        if (Sink is not null && outlet.IsHeld)
        {
            _pacer = FlushPacer.Rent(Sink);
            Head.IsHeld = true;
        }

        return Task.CompletedTask;
    }

    /// <summary>If the response is still open, leaves it to the outlet, with the bytes that have waited.</summary>
    public PlainSink GiveWay()
    {
        _plain ??= new(outlet);
        while (_unflushed.TryTake(settings.Pool, out var segment))
        {
            using (segment)
            {
                _plain.Write(segment.Data.Span);
            }
        }

        return _plain;
    }

    /// <summary>The same where a flush is due. A long backlog goes at the client's pace, or the server would hold a second copy of it.</summary>
    public async Task GiveWayAsync(CancellationToken cancellationToken)
    {
        _plain ??= new(outlet);
        try
        {
            while (_unflushed.IsLong && _unflushed.TryTake(settings.Pool, out var segment))
            {
                using (segment)
                {
                    _plain.Write(segment.Data.Span);
                }

                if ((await _plain.CallAsync(BodyCall.WriterFlush, default, cancellationToken)).IsCanceled)
                {
                    // That was meant for the app's own flush, which follows.
                    CancelPendingFlush();
                    break;
                }
            }
        }
        finally
        {
            GiveWay();
        }
    }

    /// <summary>Gives the sink what is unflushed, then <paramref name="data"/>.</summary>
    public async ValueTask<FlushResult> CompressAsync(BodyCall call, ReadOnlyMemory<byte> data, Boundary boundary, CancellationToken cancellationToken)
    {
        Count(data.Length);
        LastCall = call;
        using var turn = Head.EnterOutlet();
        try
        {
            while (_unflushed.TryTake(settings.Pool, out var segment))
            {
                using (segment)
                {
                    await SendAsync(segment.Data, Boundary.None, cancellationToken);
                }
            }

            if (Written == DeclaredLength && call != BodyCall.Start)
            {
                boundary = Boundary.End;
            }

            await SendAsync(data, boundary, cancellationToken);
            if (!_hasEnded && boundary is Boundary.End or Boundary.Cut)
            {
                _hasEnded = true;
                await MarkEndAsync();
            }
        }
        catch (Exception exception)
        {
            if (!TryDrop(appHasFailed: false))
            {
                outlet.Break(exception);
            }

            throw;
        }
        finally
        {
            AbortIfBroken();
        }

        return outlet.EndCall();
    }

    /// <summary>Called when the body may be short of what the app meant, and so must not be kept for other requests.</summary>
    public ValueTask DoubtAsync()
    {
        Sink?.Recall?.MayRemember = false;
        return outlet.WarnCacheAsync();
    }

    Task IHttpResponseBodyFeature.CompleteAsync() => CompleteOnce(outlet.Body.CompleteAsync, null);

    public override ValueTask CompleteAsync(Exception? exception = null) =>
        new(CompleteOnce(() => outlet.Body.Writer.CompleteAsync(exception).AsTask(), exception));

    // Must not block. The task is awaited before the request ends.
    public override void Complete(Exception? exception = null) => _ = CompleteAsync(exception).AsTask();

    public void OnAppWaiting()
    {
        if (Sink is { } sink)
        {
            _pacer?.OnAppWaiting(sink);
        }
    }

    /// <summary>What the app wrote must not end up in front of the error page.</summary>
    public void OnCleared()
    {
        if (outlet.TryRewind() || IsOpen)
        {
            Reopen();
        }
        else if (IsPlain)
        {
            Head.Reopen();
        }
    }

    public Sequel OnReturned() => new ResponseEnding(this).OnReturned();

    public ValueTask OnThrownAsync(Exception exception) => new ResponseEnding(this).OnThrownAsync(exception);

    public ValueTask FinishAsync() => new ResponseEnding(this).FinishAsync();

    /// <summary>After a failure that the client has seen nothing of, drops the bytes, so that an error page may follow.</summary>
    public bool TryDrop(bool appHasFailed)
    {
        var isUnsent = _pacer?.TryStopUnsent() ?? !Head.IsCommitted;
        if (!isUnsent)
        {
            return false;
        }

        var undoesWrites = outlet.TryRewind() || appHasFailed || Head.IsHeld;
        Reopen();
        GiveWay();
        if (undoesWrites)
        {
            Head.OnBodyLost();
        }

        return true;
    }

    /// <summary>Forgets all that was written and decided.</summary>
    public void Reopen()
    {
        Release();
        Head.Reopen();
        outlet.Mend();
        (_plain, Written, _hasEnded, _isClosed) = (null, 0, false, false);
    }

    /// <summary>Gives everything back, whether or not the body has ended. No more can be written.</summary>
    public async ValueTask CloseAsync()
    {
        var lastWrite = _pacer?.Stop() ?? Task.CompletedTask;
        AbortIfBroken();
        await lastWrite.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        Close();
    }

    /// <summary>The same, when no write is under way.</summary>
    public void Close()
    {
        AbortIfBroken();
        Release();
        outlet.Mend();
        _isClosed = !IsPlain;
    }

    public static InvalidOperationException LengthMismatch(string fewOrMany, long? declared, long total) =>
        new($"Response Content-Length mismatch: too {fewOrMany} bytes written. The response declares a Content-Length of {declared}, but the app wrote {total} bytes.");

    /// <summary>Throws for a cancelled token. The call starts nothing, so the app can still choose its status.</summary>
    private async ValueTask<FlushResult> RefuseAsync(CancellationToken canceled)
    {
        using var turn = Head.EnterOutlet();
        await DoubtAsync();
        throw new OperationCanceledException(canceled);
    }

    private ValueTask<FlushResult> ForwardAsync(BodyCall call, ReadOnlyMemory<byte> data, CancellationToken cancellationToken)
    {
        if (IsOpen && _unflushed.IsLong)
        {
            return ForwardLaterAsync(GiveWayAsync(cancellationToken), call, data, cancellationToken);
        }

        if (IsOpen || IsPlain)
        {
            return GiveWay().CallAsync(call, data, cancellationToken);
        }

        if (call == BodyCall.Start && Head.IsHeld)
        {
            return default;
        }

        return CompressAsync(call, data, Boundary.Flush, cancellationToken);
    }

    private async ValueTask<FlushResult> ForwardLaterAsync(Task earlier, BodyCall call, ReadOnlyMemory<byte> data, CancellationToken cancellationToken)
    {
        await earlier;
        return await ForwardAsync(call, data, cancellationToken);
    }

    private async Task RunCallbacksAndDecideAsync(long coming, bool isLast)
    {
        // A callback may itself have written to the body.
        if (await Head.Callbacks!.TryRunEarlyAsync() && IsOpen)
        {
            await DecideAsync(coming, isLast);
        }
    }

    private Task SendAsync(ReadOnlyMemory<byte> data, Boundary boundary, CancellationToken cancellationToken)
    {
        if (!TakesBytes)
        {
            return Task.CompletedTask;
        }

        return _pacer?.WriteAsync(data, boundary, mayPostpone: !FlushesAtOnce, cancellationToken) ?? Sink!.WriteAsync(LastCall, data, boundary, cancellationToken);
    }

    /// <summary>With its declared length, the client would have known the end without waiting for the app. HTTP/2 does wait, since trailers may follow.</summary>
    private Task MarkEndAsync()
    {
        var hasLostItsLength = outlet.IsHeld && Written == DeclaredLength && Head.ServerHeaders.ContentLength is null;
        return hasLostItsLength && context.Features.Find<IHttpResponseTrailersFeature>() is null ? outlet.Body.CompleteAsync() : Task.CompletedTask;
    }

    /// <summary>Holds the app to its declared Content-Length, which compression hides from the server.</summary>
    private void Count(int bytes)
    {
        if (bytes > 0)
        {
            ThrowIfClosed();
            var declared = Sink is null ? outlet.LengthEnforcedBeforeStart : DeclaredLength;
            if (Written + bytes > declared)
            {
                throw LengthMismatch("many", declared, Written + bytes);
            }

            Written += bytes;
        }
    }

    private void ThrowIfClosed()
    {
        if (_isClosed)
        {
            throw new InvalidOperationException("The response is complete, so nothing more can be written to it.");
        }
    }

    private Task CompleteOnce(Func<Task> completeOutlet, Exception? failure)
    {
        if (Completion is null or { IsFaulted: true })
        {
            Completion = new ResponseEnding(this).CompleteAsync(completeOutlet, failure);
        }

        return Completion;
    }

    private void Release()
    {
        _pacer?.Return();
        Sink?.Dispose();
        (_pacer, Sink) = (null, null);
        _unflushed.Clear(settings.Pool);
    }

    private void AbortIfBroken()
    {
        if (outlet.TakeFault() is { } fault and not OperationCanceledException)
        {
            settings.Policy.Telemetry.Aborted(context.Request.Path, fault);
        }

        if (outlet.IsBroken)
        {
            context.Abort();
        }
    }
}
