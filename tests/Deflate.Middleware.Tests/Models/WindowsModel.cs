using Microsoft.AspNetCore.Http.Features;

namespace Deflate.Middleware.Tests.Models;

/// <summary>What IIS and HTTP.sys share. A start alone sends nothing: the headers leave with the first write or flush of the stream.</summary>
internal abstract class WindowsModel : ModelResponse, IHttpRequestLifetimeFeature, IHttpBodyControlFeature
{
    protected WindowsModel(Wire wire)
        : base(wire)
    {
        var aborted = new CancellationTokenSource();
        RequestAborted = aborted.Token;
        _ = wire.Closed.ContinueWith(_ => aborted.Cancel(), TaskScheduler.Default);
    }

    public override Stream Stream => field ??= new BodyStream(this);

    public CancellationToken RequestAborted { get; set; }

    public bool AllowSynchronousIO { get; set; }

    public override int StatusCode
    {
        get => base.StatusCode;
        set => base.StatusCode = IsStatusFixed ? throw new InvalidOperationException("The response has started.") : value;
    }

    protected abstract bool IsStatusFixed { get; }

    public void Abort() => Wire.Reset();

    public override void AddTo(IFeatureCollection features)
    {
        base.AddTo(features);
        features.Set<IHttpRequestLifetimeFeature>(this);
        features.Set<IHttpBodyControlFeature>(this);
    }

    public override async Task CompleteAsync()
    {
        await CompleteWriterAsync();
        await StartAsync();
        Wire.SendHeaders(StatusCode, Headers);
        Wire.End();
    }

    protected ValueTask CompleteWriterAsync() => CreatedWriter?.CompleteAsync() ?? default;

    /// <summary>Last to first. Those after one that throws are lost.</summary>
    protected async Task RunCallbacksAsync()
    {
        Func<Task>[] callbacks = [.. StartingCallbacks];
        StartingCallbacks.Clear();
        for (var i = callbacks.Length - 1; i >= 0; i--)
        {
            await callbacks[i]();
        }
    }

    protected void FixHeaders() => ((HeaderDictionary)Headers).IsReadOnly = true;

    protected virtual void CheckLength(int bytes)
    {
    }

    private sealed class BodyStream(WindowsModel response) : OneWayStream
    {
        public override async ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
        {
            await response.StartAsync(CancellationToken.None);
            if (cancellationToken.IsCancellationRequested)
            {
                response.Abort();
                cancellationToken.ThrowIfCancellationRequested();
            }

            response.CheckLength(buffer.Length);
            response.Wire.SendHeaders(response.StatusCode, response.Headers);

            // The kernel reads the caller's memory after the call has returned.
            await Task.Yield();
            response.Wire.Send(buffer.Span);
        }

        public override Task FlushAsync(CancellationToken cancellationToken) => WriteAsync(default, cancellationToken).AsTask();

        public override void Write(byte[] buffer, int offset, int count)
        {
            ThrowIfBlockingIsRefused();
            base.Write(buffer, offset, count);
        }

        public override void Flush()
        {
            ThrowIfBlockingIsRefused();
            base.Flush();
        }

        private void ThrowIfBlockingIsRefused()
        {
            if (!response.AllowSynchronousIO)
            {
                throw new InvalidOperationException("Synchronous operations are disallowed.");
            }
        }
    }
}
