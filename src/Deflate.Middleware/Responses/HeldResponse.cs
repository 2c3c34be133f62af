using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace Deflate.Middleware.Responses;

/// <summary>
/// The response as the app sees it. While its start is held back, it behaves as the server's would have: OnStarting
/// callbacks have run, <see cref="HasStarted"/> is true, and the status and headers are fixed.
/// </summary>
internal sealed class HeldResponse(IHttpResponseFeature server, BodyBuffer buffer) : IHttpResponseFeature
{
    // Set along a delayed flush. The OnStarting callbacks of earlier middleware run there and must find the response
    // still open, while the app, on its own thread, must not.
    private static readonly AsyncLocal<HeldResponse?> StartingInBackground = new();

    private Stack<(Func<object, Task> Callback, object State)>? _onStarting;
    private HeaderDictionary? _frozenHeaders;
    private volatile bool _held;
    private bool _wasHeld;
    private bool _statusWasReset;

    public IHttpResponseFeature Server => server;

    public bool HasStarted => LooksStarted || server.HasStarted;

    public int StatusCode
    {
        get => server.StatusCode;
        set
        {
            ThrowIfHeld();
            server.StatusCode = value;
            _statusWasReset = value == StatusCodes.Status200OK;
        }
    }

    public string? ReasonPhrase
    {
        get => server.ReasonPhrase;
        set
        {
            ThrowIfHeld();
            server.ReasonPhrase = value;

            // Status 200, then no phrase, is all that a feature sees of HttpResponse.Clear(), with which an exception
            // handler begins. What the app wrote and did not flush must not end up in front of the error page.
            if (value is null && _statusWasReset && !_wasHeld)
            {
                buffer.Consume();
            }
        }
    }

    public IHeaderDictionary Headers
    {
        get => LooksStarted ? Freeze() : server.Headers;
        set
        {
            ThrowIfHeld();
            server.Headers = value;
        }
    }

    [Obsolete("Use IHttpResponseBodyFeature.Stream.")]
    public Stream Body
    {
        get => server.Body;
        set => server.Body = value;
    }

    private bool LooksStarted => _held && StartingInBackground.Value != this;

    public void OnCompleted(Func<object, Task> callback, object state) => server.OnCompleted(callback, state);

    public void OnStarting(Func<object, Task> callback, object state)
    {
        ThrowIfHeld();
        if (_onStarting is not { Count: > 0 } || server.HasStarted)
        {
            // For a response that starts without us: an upgrade, an empty body, an error page further out.
            server.OnStarting(static self => ((HeldResponse)self).RunOnStartingAsync(), this);
        }

        (_onStarting ??= new()).Push((callback, state));
    }

    /// <summary>Runs the app's callbacks, last first, so that the headers they set count in the decision.</summary>
    public async Task RunOnStartingAsync()
    {
        while (_onStarting is not null && _onStarting.TryPop(out var entry))
        {
            await entry.Callback(entry.State);
        }
    }

    public void Hold() => _held = _wasHeld = true;

    /// <summary>Opens the response for its real start. While the app may be running, that is to the calling async method alone.</summary>
    public void Release(bool inBackground)
    {
        if (inBackground)
        {
            Freeze();
            StartingInBackground.Value = this;
        }
        else
        {
            _held = false;
        }
    }

    private HeaderDictionary Freeze()
    {
        if (Volatile.Read(ref _frozenHeaders) is { } frozen)
        {
            return frozen;
        }

        // The lock keeps a delayed flush, which freezes first, from changing the headers in the middle of the copy.
        lock (this)
        {
            return _frozenHeaders ??= new HeaderDictionary(server.Headers.ToDictionary(StringComparer.OrdinalIgnoreCase)) { IsReadOnly = true };
        }
    }

    private void ThrowIfHeld()
    {
        if (LooksStarted)
        {
            throw new InvalidOperationException("The response has already started, so its status, headers and OnStarting callbacks are fixed.");
        }
    }
}
