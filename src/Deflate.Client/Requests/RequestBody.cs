using System.Diagnostics.CodeAnalysis;
using System.Net.Http.Json;
using System.Runtime.CompilerServices;

namespace Deflate.Client.Requests;

/// <summary>The caller's content for one call. It is written once, into a <see cref="Spool"/> that each attempt reads.</summary>
[SuppressMessage("Design", "CA1001", Justification = "An upload can outlive the call.")]
internal sealed class RequestBody
{
    // How long content may hold the headers back. One that keeps its thread may well be working, so it gets longer.
    private static readonly TimeSpan AwaitPatience = TimeSpan.FromMilliseconds(20);
    private static readonly TimeSpan BlockPatience = TimeSpan.FromMilliseconds(250);

    private readonly HttpContent _content;
    private readonly RequestCoding _coding;
    private readonly long? _length;
    private readonly bool _canRepeat;
    private readonly bool _async;
    private readonly CancellationTokenSource _stop = new();
    private readonly Spool _spool;

    // The outer task ends when the content gives its thread back, and the inner one when it has ended.
    private readonly Lazy<Task<Task>> _writing;

    // The call, and each upload under way. The last to end stops the content.
    private int _users = 1;

    public RequestBody(HttpContent content, RequestCoding coding, bool async)
    {
        (_content, _coding, _length, _async) = (content, coding, content.Headers.ContentLength, async);
        (_canRepeat, _spool, _writing) = (_length is not null && TryComputeLength(content, out _), new(_stop.Token), new(Start));
    }

    public bool WasUnderWay => _spool.WasOpened && !_spool.HasFailed;

    /// <summary>Bytes or a seekable stream, which never wait for the server.</summary>
    private bool IsStored => _canRepeat && !StandIn.IsDuplex(_content);

    /// <summary>A forward-only stream or an asynchronous sequence, which a failed connection must leave untouched.</summary>
    private bool IsQueue => _content is JsonContent { Value: IAsyncEnumerable<object> or IAsyncDisposable } || !(_canRepeat || StandIn.IsDuplex(_content));

    /// <summary>Whether we took bytes that no connection asked for, and that the content may not give again.</summary>
    private bool IsUnsent => _writing.IsValueCreated && !_spool.WasOpened && !_canRepeat;

    /// <summary>Runs the content until it ends, fills the spool or keeps us waiting.</summary>
    public async Task ReadAheadAsync(TimeProvider time, CancellationToken token)
    {
        if (!IsQueue)
        {
            using var stopping = token.Register(Stop);
            await WaitAsync(_writing.Value, BlockPatience).ConfigureAwait(false);
            await WaitAsync(_spool.Filled, IsStored ? Timeout.InfiniteTimeSpan : AwaitPatience).ConfigureAwait(false);
        }

        // The delay gets no token. An endless one would stay registered with it, and a token can live as long as its HttpClient.
        Task WaitAsync(Task task, TimeSpan patience) => _spool.Filled.IsCompleted || task.IsCompleted
            ? Task.CompletedTask
            : JoinAsync(Task.WhenAny(_spool.Filled, task, Task.Delay(patience, time, CancellationToken.None)), token);
    }

    /// <summary>The content to send: in <paramref name="coding"/>, unless that is null or would not pay.</summary>
    public HttpContent Encode(RequestCoding? coding)
    {
        var (plain, spooled) = _spool.Lengths ?? (_length, null);
        coding = plain < coding?.MinimumSize || spooled >= plain ? null : coding;
        var encoded = coding == _coding ? spooled : null;
        return StandIn.For(_content, coding?.Name, coding is null ? plain : encoded, (connection, token) => UploadAsync(connection, coding, token), GiveUpOnRetry);
    }

    public bool TryRecall() => _spool.TryRecall(_canRepeat);

    /// <summary>What an outer retry must send: our bytes, if the content may not give them again.</summary>
    public HttpContent ForRetry(HttpContent sent)
    {
        var mayBeDrained = IsQueue || !(_canRepeat || _content is JsonContent);

        // Beyond the spool, a body has a length of its own only if an inner handler has buffered it.
        var isBuffered = sent.Headers.ContentLength is { } length && length != _length;
        var spare = mayBeDrained && isBuffered ? sent : _content;
        return IsUnsent || (mayBeDrained && _spool.Lengths is not null) ? Encode(null) : spare;
    }

    /// <summary>Ends the call. The content is then no longer in use, unless it is unsent or .NET would let it run on too.</summary>
    /// <param name="left">The content in the request, if that may yet be sent.</param>
    /// <param name="mayRunOn">Whether .NET would let the content write on after the response.</param>
    /// <param name="token">Ends the wait for content that no connection has seen.</param>
    public Task EndAsync(HttpContent? left, bool mayRunOn, CancellationToken token)
    {
        if (Interlocked.Decrement(ref _users) > 0 || !_writing.IsValueCreated || _spool.HasEnded)
        {
            return Task.CompletedTask;
        }

        if (IsUnsent && left is not null)
        {
            _spool.IsPaused = true;
            RetryHold.Begin(left, GiveUpOnRetry);
            return Task.CompletedTask;
        }

        Stop();
        if (mayRunOn || IsUnsent)
        {
            return Task.CompletedTask;
        }

        var mustWaitForEnd = _spool.WasOpened || IsStored;
        return JoinAsync(_writing.Value.Unwrap(), mustWaitForEnd ? default : token);
    }

    /// <summary>For a StreamContent, this tells whether the stream can seek. Asking for the stream would change the content.</summary>
    [UnsafeAccessor(UnsafeAccessorKind.Method)]
    private static extern bool TryComputeLength(HttpContent content, out long length);

    /// <summary>Flushes before each read, since a live body may wait for the server.</summary>
    private static async Task CopyLiveAsync(Stream source, Stream destination, CancellationToken token)
    {
        var buffer = new byte[16 * 1024];
        for (var count = 1; count > 0;)
        {
            await destination.FlushAsync(token).ConfigureAwait(false);
            count = await source.ReadAsync(buffer, token).ConfigureAwait(false);
            await destination.WriteAsync(buffer.AsMemory(0, count), token).ConfigureAwait(false);
        }
    }

    /// <summary>Lets the connection say why it cancelled an upload.</summary>
    /// <remarks>
    /// HTTP/2 cancels the content's token both for the caller and when the server resets the stream. Only a write tells the
    /// two apart: it throws the reset, or the exception by which .NET retries a refused stream. With that token it sends nothing.
    /// </remarks>
    private static ValueTask ThrowIfResetAsync(Stream connection, CancellationToken canceled) => connection.WriteAsync(new byte[1], canceled);

    /// <summary>Send waits by blocking, so that it goes on in the caller's thread.</summary>
    private Task JoinAsync(Task task, CancellationToken token)
    {
        if (!_async)
        {
            Task.WaitAny([task], token);
        }

        return task.WaitAsync(token);
    }

    private void Stop()
    {
        if (!_spool.HasEnded)
        {
            _stop.Cancel();
        }
    }

    private void GiveUpOnRetry()
    {
        if (_spool.IsPaused && !_spool.WasOpened)
        {
            Stop();
        }
    }

    private Task<Task> Start()
    {
        // Other content may block, on its source or on a full spool, and so cannot have the caller's thread.
        var neverBlocks = (IsStored && _length <= Spool.Capacity / 2) || (_async && _content is JsonContent);
        var thread = _async ? TaskCreationOptions.None : TaskCreationOptions.LongRunning;
        return neverBlocks ? Task.FromResult(FillAsync()) : Task.Factory.StartNew(FillAsync, default, thread, TaskScheduler.Default);
    }

    private Task FillAsync() => _spool.EndAfterAsync(new UploadStream(_spool, _coding.Options, !IsStored, _stop.Token).CompressAsync(SerializeAsync, _length));

    private Task SerializeAsync(Stream destination, CancellationToken token)
    {
        if (_async)
        {
            return _content.CopyToAsync(destination, token);
        }

        _content.CopyTo(destination, null, token);
        return Task.CompletedTask;
    }

    private async Task UploadAsync(Stream connection, RequestCoding? coding, CancellationToken token)
    {
        Interlocked.Increment(ref _users);
        try
        {
            var writing = _writing.Value;
            using var spooled = _spool.TryOpen();
            if (spooled is null && !_spool.HasReader)
            {
                // A redirect or a retry must serialize the content anew, as it would without us.
                Stop();
                await JoinAsync(writing.Unwrap(), token).ConfigureAwait(false);
            }

            var isEncoded = spooled is not null && coding == _coding;
            using var source = isEncoded || spooled is null ? spooled : _coding.Decode(spooled);
            Func<Stream, CancellationToken, Task> write = spooled switch
            {
                null => SerializeAsync,
                MemoryStream => source!.CopyToAsync,
                _ => (destination, stop) => CopyLiveAsync(source!, destination, stop),
            };
            var sending = isEncoded || coding is null ? write(connection, token) : new UploadStream(connection, coding.Options, !IsStored, token).CompressAsync(write, _length);
            await sending.ConfigureAwait(false);
        }
        catch (OperationCanceledException) when (token.IsCancellationRequested)
        {
            await ThrowIfResetAsync(connection, token).ConfigureAwait(false);
            throw;
        }
        finally
        {
            if (Interlocked.Decrement(ref _users) == 0)
            {
                Stop();
            }
        }
    }
}
