using System.IO.Pipelines;
using Deflate.Middleware.Diagnostics;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Extensions.Primitives;

namespace Deflate.Middleware.Responses;

/// <summary>
/// The body that the app writes to. Once the app starts the response, its headers decide whether the bytes go to a
/// <see cref="DelayedOutput"/> or straight to the server. Until then they wait in the buffer.
/// </summary>
internal sealed class ResponseBody : PipeWriter, IHttpResponseBodyFeature, IHttpsCompressionFeature
{
    private readonly HttpContext _context;
    private readonly IHttpResponseBodyFeature _server;
    private readonly ResponseSettings _settings;
    private readonly StringValues _ifNoneMatch;
    private readonly BodyBuffer _buffer;

    private DelayedOutput? _output;
    private bool _direct;
    private bool _unbuffered;
    private long _unflushed;
    private Task? _finish;
    private Task? _completion;
    private bool _closed;

    public ResponseBody(HttpContext context, IHttpResponseFeature response, IHttpResponseBodyFeature server, ResponseSettings settings, StringValues ifNoneMatch)
    {
        (_context, _server, _settings, _ifNoneMatch) = (context, server, settings, ifNoneMatch);
        _buffer = new BodyBuffer(settings.Pool);
        Response = new HeldResponse(response, _buffer);
    }

    public HeldResponse Response { get; }

    public HttpsCompressionMode Mode { get; set; }

    public Stream Stream => field ??= new ResponseStream(this, _context);

    public PipeWriter Writer => this;

    public override bool CanGetUnflushedBytes => true;

    public override long UnflushedBytes => _unflushed;

    private bool IsStarted => _direct || _output is not null;

    public override Span<byte> GetSpan(int sizeHint = 0) => GetMemory(sizeHint).Span;

    public override Memory<byte> GetMemory(int sizeHint = 0)
    {
        ThrowIfClosed();
        return _output?.GetMemory(sizeHint) ?? (_direct ? _server.Writer.GetMemory(sizeHint) : _buffer.GetMemory(sizeHint));
    }

    public override void Advance(int bytes)
    {
        ThrowIfClosed();
        if (_output is not null)
        {
            _output.Advance(bytes);
        }
        else if (_direct)
        {
            _server.Writer.Advance(bytes);
        }
        else
        {
            _buffer.Advance(bytes);
        }

        _unflushed += bytes;
    }

    public override ValueTask<FlushResult> FlushAsync(CancellationToken cancellationToken = default) =>
        _closed ? new(new FlushResult(isCanceled: false, isCompleted: true)) : WriteAsync(default, cancellationToken);

    public override async ValueTask<FlushResult> WriteAsync(ReadOnlyMemory<byte> source, CancellationToken cancellationToken = default)
    {
        ThrowIfClosed();
        if (await DecideAsync(source, cancellationToken))
        {
            return default;
        }

        _unflushed = 0;
        return await (_output?.WriteAsync(source, cancellationToken)
            ?? (source.IsEmpty ? _server.Writer.FlushAsync(cancellationToken) : _server.Writer.WriteAsync(source, cancellationToken)));
    }

    public async ValueTask WriteStreamAsync(ReadOnlyMemory<byte> source, CancellationToken cancellationToken)
    {
        ThrowIfClosed();
        if (await DecideAsync(source, cancellationToken))
        {
            return;
        }

        if (_direct && _unflushed == 0)
        {
            await _server.Stream.WriteAsync(source, cancellationToken);
        }
        else
        {
            await WriteAsync(source, cancellationToken);
        }
    }

    public override void CancelPendingFlush()
    {
        _output?.CancelPendingFlush();
        _server.Writer.CancelPendingFlush();
    }

    public async Task StartAsync(CancellationToken cancellationToken = default)
    {
        await DecideAsync(default, cancellationToken);
        if (_direct)
        {
            await _server.StartAsync(cancellationToken);
        }
    }

    public void DisableBuffering()
    {
        _unbuffered = true;
        _output?.DisableBuffering();
        _server.DisableBuffering();
    }

    public async Task SendFileAsync(string path, long offset, long? count, CancellationToken cancellationToken = default)
    {
        ThrowIfClosed();
        await DecideAsync(default, cancellationToken);
        if (_output is not null)
        {
            await FileSender.SendAsync(_output, path, offset, count, cancellationToken.CanBeCanceled ? cancellationToken : _context.RequestAborted);
            _unflushed = 0;
            return;
        }

        await FlushDirectAsync();
        await _server.SendFileAsync(path, offset, count, cancellationToken);
    }

    Task IHttpResponseBodyFeature.CompleteAsync() => _completion ??= CompleteResponseAsync();

    public override ValueTask CompleteAsync(Exception? exception = null) => new(_completion ??= CompleteWriterAsync(exception));

    // Must not block. The middleware awaits the task before it returns.
    public override void Complete(Exception? exception = null) => _completion ??= CompleteWriterAsync(exception);

    /// <summary>Notes that the app has given its thread back, so that what it flushed is due.</summary>
    public void OnAppWaiting() => Volatile.Read(ref _output)?.OnAppWaiting();

    /// <summary>Sends what is left once the app has returned.</summary>
    public Task FinishAsync() => _completion ?? (_finish ??= SendRestAsync());

    /// <summary>Drops what is left after a failure, so that the client cannot take the response for a whole one.</summary>
    public async Task AbandonAsync(Exception exception)
    {
        if (_completion is not null)
        {
            await _completion.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        await DropAsync(exception);
    }

    private async Task DropAsync(Exception exception)
    {
        _closed = true;
        if (_output is not null)
        {
            await _output.AbandonAsync(exception);
        }

        _buffer.Release();
    }

    private async Task CompleteResponseAsync()
    {
        await (_finish ??= SendRestAsync());
        await _server.CompleteAsync();
    }

    private async Task CompleteWriterAsync(Exception? exception)
    {
        await (exception is null ? _finish ??= SendRestAsync() : DropAsync(exception));
        await _server.Writer.CompleteAsync(exception);
    }

    private async Task SendRestAsync()
    {
        if (IsStarted || _buffer.Length > 0)
        {
            await DecideAsync(default, default);
            _closed = true;
            await (_output?.FinishAsync() ?? FlushDirectAsync());
        }
        else
        {
            await DescribeEmptyResponseAsync();
            _closed = true;
        }

        _buffer.Release();
    }

    /// <summary>Sets the headers of a response that was never started, and leaves it open to middleware further out.</summary>
    private async Task DescribeEmptyResponseAsync()
    {
        // These two stand for a body, so their headers have to be complete.
        if (Response.StatusCode == StatusCodes.Status304NotModified || HttpMethods.IsHead(_context.Request.Method))
        {
            await Response.RunOnStartingAsync();
        }

        var plan = new ResponsePlan(_context, Response.Server, _settings, _ifNoneMatch, isEmpty: true);
        if (plan is { Skip: null, IsHead: true })
        {
            plan.SendCompressed(length: null);
        }
        else
        {
            plan.SendPlain(plan.Skip ?? SkipReason.TooSmall);
        }
    }

    /// <summary>Settles where the body goes. True if <paramref name="first"/> was all of it, and has been sent.</summary>
    private ValueTask<bool> DecideAsync(ReadOnlyMemory<byte> first, CancellationToken cancellationToken) =>
        IsStarted || _closed ? default : DecideCoreAsync(first, cancellationToken);

    private async ValueTask<bool> DecideCoreAsync(ReadOnlyMemory<byte> first, CancellationToken cancellationToken)
    {
        await Response.RunOnStartingAsync();
        if (IsStarted)
        {
            // A callback wrote to the body.
            return false;
        }

        var plan = new ResponsePlan(_context, Response.Server, _settings, _ifNoneMatch, isEmpty: false);
        if (plan.Skip is not null)
        {
            plan.SendPlain(plan.Skip);
            _direct = true;
            _unflushed = 0;
            if (_buffer.Length > 0)
            {
                await _server.Writer.WriteAsync(_buffer.Data, cancellationToken);
            }

            _buffer.Release();
            return false;
        }

        var body = new CompressedBody(plan, Response, _server, _settings);
        if (!first.IsEmpty && first.Length == plan.DeclaredLength && first.Length <= _settings.BufferSize && _buffer.Length == 0)
        {
            // With nothing to wait for, it needs no copy and no timer. The server refuses any further byte.
            cancellationToken.ThrowIfCancellationRequested();
            var whole = body.PrepareWhole(first.Span);
            _direct = true;
            await body.SendWholeAsync(whole, cancellationToken);
            return true;
        }

        Response.Hold();
        _output = new DelayedOutput(_context, body, _buffer, _settings);
        if (_unbuffered)
        {
            _output.DisableBuffering();
        }

        return false;
    }

    /// <summary>The writer further out may be an adapter over a stream, which nothing else would flush.</summary>
    private async Task FlushDirectAsync()
    {
        if (_unflushed > 0)
        {
            _unflushed = 0;
            await _server.Writer.FlushAsync();
        }
    }

    private void ThrowIfClosed()
    {
        if (_closed)
        {
            throw new InvalidOperationException("The response is complete, so nothing more can be written to it.");
        }
    }
}
