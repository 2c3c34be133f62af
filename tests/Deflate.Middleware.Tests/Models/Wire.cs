using System.IO.Pipelines;

namespace Deflate.Middleware.Tests.Models;

/// <summary>The connection between a modelled server and its client. It frames the body as an HTTP client would.</summary>
internal sealed class Wire(HttpRequestMessage request)
{
    private readonly TaskCompletionSource<HttpResponseMessage> _response = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource _closed = Sample.Signal();
    private readonly Pipe _pipe = new(new(pauseWriterThreshold: 0));
    private readonly Lock _gate = new();
    private long? _left;
    private bool _isOver;
    private bool _isCut;

    public bool IsHttp2 => request.Version.Major == 2;

    public bool HasHeaders => _response.Task.IsCompleted;

    public Task<HttpResponseMessage> Response => _response.Task;

    /// <summary>Ends when either side has dropped the connection.</summary>
    public Task Closed => _closed.Task;

    /// <summary>Does nothing after the first time.</summary>
    public void SendHeaders(int status, IHeaderDictionary headers)
    {
        if (HasHeaders)
        {
            return;
        }

        var response = new HttpResponseMessage((HttpStatusCode)status) { Content = new StreamContent(new Body(this, _pipe.Reader.AsStream())) };
        foreach (var (name, values) in headers)
        {
            Assert.True(response.Headers.TryAddWithoutValidation(name, [.. values]) || response.Content.Headers.TryAddWithoutValidation(name, [.. values]));
        }

        _left = request.Method == HttpMethod.Head || status is 204 or 304 ? 0 : headers.ContentLength;
        Send([]);
        _response.TrySetResult(response);
    }

    public void Send(ReadOnlySpan<byte> bytes)
    {
        lock (_gate)
        {
            if (_isOver)
            {
                return;
            }

            var taken = bytes[..(int)Math.Min(bytes.Length, _left ?? long.MaxValue)];
            _left -= taken.Length;
            Assert.True(_pipe.Writer.WriteAsync(taken.ToArray()).AsTask().IsCompleted);
            if (_left == 0)
            {
                End();
            }
        }
    }

    /// <summary>Ends the body as usual. The client notices only if a declared length is not reached.</summary>
    public void End() => Finish(isWhole: !(_left > 0));

    public void Reset()
    {
        Finish(isWhole: false);
        _response.TrySetException(new HttpRequestException("The connection was reset."));
        _closed.TrySetResult();
    }

    private void Finish(bool isWhole)
    {
        lock (_gate)
        {
            if (!_isOver)
            {
                (_isOver, _isCut) = (true, !isWhole);
                _pipe.Writer.Complete();
            }
        }
    }

    /// <summary>Gives the client all that was sent before it reports a break.</summary>
    private sealed class Body(Wire wire, Stream sent) : OneWayStream
    {
        public override bool CanRead => true;

        public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
        {
            var read = await sent.ReadAsync(buffer, cancellationToken);
            return read == 0 && !buffer.IsEmpty && wire._isCut ? throw new IOException("The response ended early.") : read;
        }

        protected override void Dispose(bool disposing)
        {
            if (!wire._isOver)
            {
                wire.Reset();
            }

            base.Dispose(disposing);
        }
    }
}
