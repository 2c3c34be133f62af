using System.IO.Pipelines;
using Deflate.Middleware.Tests.Models;
using Microsoft.AspNetCore.Http.Features;

namespace Amazon.Lambda.AspNetCoreServer.Internal;

/// <summary>
/// Lambda's streaming host: the default host's response feature, which never says that it has started, and a body
/// feature of its own. That one's stream is a buffer until the start, and its writer keeps the stream that it first sees.
/// After an exception the host only logs it, and ends the body as usual.
/// </summary>
internal sealed class LambdaStreamingModel(Wire wire) : LambdaModel(wire)
{
    private Body StreamingBody => field ??= new(this);

    public override void AddTo(IFeatureCollection features)
    {
        base.AddTo(features);
        features.Set<IHttpResponseBodyFeature>(StreamingBody);
    }

    protected override async Task RunAsync(Func<Task> app)
    {
        if (await Record.ExceptionAsync(app) is null)
        {
            await Record.ExceptionAsync(StreamingBody.CompleteAsync);
        }

        if (Wire.HasHeaders)
        {
            Wire.End();
        }
        else
        {
            SendError();
        }
    }

    private sealed class Body(LambdaStreamingModel host) : PipeWriter, IHttpResponseBodyFeature
    {
        private PipeWriter? _tied;
        private bool _isStarting;

        public Stream Stream { get; private set; } = new MemoryStream();

        public PipeWriter Writer => this;

        public override bool CanGetUnflushedBytes => Tied.CanGetUnflushedBytes;

        public override long UnflushedBytes => Tied.UnflushedBytes;

        private PipeWriter Tied => _tied ??= Create(Stream, new(leaveOpen: true));

        public async Task StartAsync(CancellationToken cancellationToken = default)
        {
            if (!_isStarting)
            {
                _isStarting = true;
                await host.RunCallbacksAsync();
                host.Wire.SendHeaders(host.StatusCode, host.Headers);
                host.Wire.Send(((MemoryStream)Stream).ToArray());
                Stream = new OpenStream(host.Wire);
            }
        }

        public async Task SendFileAsync(string path, long offset, long? count, CancellationToken cancellationToken = default)
        {
            await StartAsync(cancellationToken);
            await SendFileFallback.SendFileAsync(Stream, path, offset, count, cancellationToken);
        }

        public async Task CompleteAsync()
        {
            await StartAsync();
            await FlushAsync();
        }

        public override async ValueTask<FlushResult> FlushAsync(CancellationToken cancellationToken = default)
        {
            var result = await Tied.FlushAsync(cancellationToken);
            if (!_isStarting)
            {
                _tied = null;
                await StartAsync(cancellationToken);
            }

            return result;
        }

        public override Memory<byte> GetMemory(int sizeHint = 0) => Tied.GetMemory(sizeHint);

        public override Span<byte> GetSpan(int sizeHint = 0) => Tied.GetSpan(sizeHint);

        public override void Advance(int bytes) => Tied.Advance(bytes);

        public override void CancelPendingFlush() => Tied.CancelPendingFlush();

        public override void Complete(Exception? exception = null) => Tied.Complete(exception);

        public void DisableBuffering()
        {
        }
    }

    private sealed class OpenStream(Wire wire) : OneWayStream
    {
        public override async ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
        {
            cancellationToken.ThrowIfCancellationRequested();
            await Task.Yield();
            wire.Send(buffer.Span);
        }
    }
}
