using System.Buffers;
using System.IO.Pipelines;
using Deflate.Middleware.Head;
using Deflate.Middleware.Policy;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace Deflate.Middleware.Responses;

/// <summary>
/// The body feature and <c>Response.BodyWriter</c> that the app is given. There is a subclass for each kind of thing
/// beneath us. This part takes the app's calls, and decides at the first whether the response is for us.
/// </summary>
internal abstract partial class ResponseBody(Exchange exchange) : PipeWriter, IHttpResponseBodyFeature, IHttpsCompressionFeature, IBodyOwner
{
    private long _unflushed;
    private bool _wasUnbufferedFirst;
    private byte _mode;

    // From GetMemory until its next flush, the app may be writing to the backlog's array.
    private bool _memoryIsLent;

    public HttpsCompressionMode Mode
    {
        get => (HttpsCompressionMode)_mode;
        set => _mode = (byte)value;
    }

    public virtual Stream Stream => field ??= new ResponseStream(this);

    public PipeWriter Writer => this;

    public override bool CanGetUnflushedBytes => true;

    public override long UnflushedBytes => _unflushed;

    public object Gate => Backlog;

    public Stage Stage { get; protected set; }

    public HttpContext Context => exchange.Context;

    public ResponseHead Head => exchange.Head;

    public Outlet Outlet => exchange.Outlet;

    protected ResponseSettings Settings => exchange.Settings;

    protected Backlog Backlog { get; } = new(exchange.Settings.Pool);

    /// <summary>Whether middleware before us has written something that has not started the response.</summary>
    protected abstract bool OutletHoldsBytes { get; }

    public override Span<byte> GetSpan(int sizeHint = 0) => GetMemory(sizeHint).Span;

    public override Memory<byte> GetMemory(int sizeHint = 0)
    {
        if (Stage == Stage.Plain)
        {
            return Outlet.Body.Writer.GetMemory(sizeHint);
        }

        ThrowIfClosed();
        _memoryIsLent = true;
        return Backlog.GetMemory(sizeHint);
    }

    public override void Advance(int bytes)
    {
        if (Stage == Stage.Plain)
        {
            Outlet.Body.Writer.Advance(bytes);
        }
        else
        {
            Count(bytes);
            Backlog.Advance(bytes);
            Backlog.FollowBuffer();
        }

        _unflushed += bytes;
    }

    public override ValueTask<FlushResult> FlushAsync(CancellationToken cancellationToken = default) =>
        CallAsync(BodyCall.WriterFlush, default, cancellationToken);

    public override ValueTask<FlushResult> WriteAsync(ReadOnlyMemory<byte> source, CancellationToken cancellationToken = default) =>
        CallAsync(BodyCall.WriterWrite, source, cancellationToken);

    public override void CancelPendingFlush()
    {
        if (Stage == Stage.Plain)
        {
            Outlet.Body.Writer.CancelPendingFlush();
            return;
        }

        _flushIsCanceled = true;
        Outlet.CancelWait();
    }

    public virtual async Task StartAsync(CancellationToken cancellationToken = default)
    {
        if (Stage is Stage.Open or Stage.Plain)
        {
            await CallAsync(BodyCall.Start, default, cancellationToken);
        }
    }

    public void DisableBuffering()
    {
        FlushesAtOnce = true;
        _wasUnbufferedFirst |= Head.CodingWrites == 0;
        Outlet.Body.DisableBuffering();
    }

    public async ValueTask<FlushResult> CallAsync(BodyCall call, ReadOnlyMemory<byte> data, CancellationToken cancellationToken)
    {
        if (_unflushed > 0 && call is BodyCall.StreamWrite or BodyCall.StreamFlush)
        {
            // Beneath us, the writer and the stream need not keep their bytes in order.
            call = call == BodyCall.StreamWrite ? BodyCall.WriterWrite : BodyCall.WriterFlush;
        }

        var isEmptyFlush = call is BodyCall.WriterFlush or BodyCall.WriterWrite && data.IsEmpty && _unflushed == 0;
        if (isEmptyFlush && Stage != Stage.Plain && Outlet.IgnoresEmptyFlush)
        {
            return default;
        }

        using var turn = Head.EnterOutlet();
        if (Stage != Stage.Plain && cancellationToken.IsCancellationRequested)
        {
            await RefuseAsync(cancellationToken);
        }

        _unflushed = call == BodyCall.Start || cancellationToken.IsCancellationRequested ? _unflushed : 0;
        if (Stage == Stage.Open)
        {
            await DecideAsync(data.Length);
        }

        if (Stage is Stage.Open or Stage.Plain)
        {
            return await PassOnAsync(call, data, cancellationToken);
        }

        return call == BodyCall.Start ? default : await CompressAsync(call, data, Boundary.Flush, cancellationToken);
    }

    /// <summary>If the response is still open, leaves it to the outlet, with the bytes that have waited.</summary>
    public void GiveWay()
    {
        if (Stage == Stage.Open)
        {
            Stage = Stage.Plain;
            using var waiting = Backlog.Detach();
            if (!waiting.Data.IsEmpty)
            {
                Outlet.Body.Writer.Write(waiting.Data.Span);
            }
        }
    }

    /// <summary>The one way from Open to Compressing. A response that is not for us stays open, for the caller to pass on.</summary>
    /// <param name="coming">The bytes in the call that starts the response.</param>
    /// <param name="isLast">Whether the response ends with them.</param>
    /// <param name="plan">Its plan, if that has been made.</param>
    protected virtual ValueTask DecideAsync(long coming, bool isLast = false, ResponsePlan? plan = null)
    {
        var length = Written + coming;
        var isEmpty = isLast && length == 0;
        plan ??= MakePlan(isEmpty);

        // A wrong length is left to the server, which refuses it without starting.
        var endsShort = isLast && !plan.IsHead && length < plan.DeclaredLength;
        var fitsLength = !(endsShort || length > plan.DeclaredLength);
        if (isEmpty)
        {
            plan.SendWithoutBody(exchange.Recall(plan)?.Likely);
            Head.Apply(plan);
        }
        else if (plan.Skip is not null)
        {
            plan.SendPlain(plan.Skip);
            Head.Apply(plan);
        }
        else if (fitsLength)
        {
            (Plan, Backlog.Recall, Stage) = (plan, exchange.Recall(plan), Stage.Compressing);
            Backlog.FollowBuffer();
        }

        return default;
    }

    private ResponsePlan MakePlan(bool isEmpty = false) => exchange.Plan(isEmpty, OutletHoldsBytes, _wasUnbufferedFirst);

    /// <summary>Throws for a cancelled token. The call starts nothing, so the app can still choose its status.</summary>
    private async ValueTask RefuseAsync(CancellationToken canceled)
    {
        await OnBodyInDoubtAsync();
        canceled.ThrowIfCancellationRequested();
    }

    private async ValueTask<FlushResult> PassOnAsync(BodyCall call, ReadOnlyMemory<byte> data, CancellationToken cancellationToken)
    {
        // One write saves Kestrel a copy. But where no body is allowed, it refuses a write and forgives a flush.
        var flushesBacklog = Stage == Stage.Open && call == BodyCall.WriterFlush;
        if (flushesBacklog && Head.StatusCode is not (204 or 205 or 304))
        {
            Stage = Stage.Plain;
            using var waiting = Backlog.Detach();
            return await Outlet.CallAsync(call, waiting.Data, cancellationToken);
        }

        GiveWay();
        return await Outlet.CallAsync(call, data, cancellationToken);
    }
}
