using Deflate.Middleware.Policy;
using Deflate.Middleware.Servers;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Extensions.Primitives;
using Microsoft.Net.Http.Headers;

namespace Deflate.Middleware.Head;

/// <summary>
/// The status and the headers, as the app and all its middleware see them. While the real start is held back it
/// behaves as a started response does, and it never shows the app our changes to the headers.
/// </summary>
internal sealed class ResponseHead(IHttpResponseFeature feature) : IHttpResponseFeature
{
    private short _outletCalls;
    private byte _codingWrites;
    private bool _wasUnbufferedFirst;

    // All that a feature sees of HttpResponse.Clear() is the status line reset, and then the headers cleared.
    private bool _statusWasReset;

    /// <summary>The server's own response feature.</summary>
    public IHttpResponseFeature Feature => feature;

    public Server Server { get; } = KnownServers.Recognize(feature.GetType());

    public IHeaderDictionary ServerHeaders { get; } = feature.Headers;

    public AppHeaders AppHeaders => field ??= new(this);

    /// <summary>The body feature before any middleware ran. Null if this head was put in later, and so does not see the request's end.</summary>
    public object? ServerBody { get; init; }

    public IBodyOwner? Owner { get; set; }

    public StartCallbacks? Callbacks { get; private set; }

    /// <summary>What was settled about the headers, if anything yet.</summary>
    public ResponsePlan? Plan { get; private set; }

    /// <summary>Why a compressed stream was left unfinished. The response must then not end as if it were whole.</summary>
    public Exception? Failure { get; set; }

    /// <summary>Whether the app has started the response, whether or not the server has.</summary>
    public bool IsHeld { get; set; }

    /// <summary>Whether the app has put in a dictionary of its own, which we then leave alone.</summary>
    public bool HeadersAreReplaced { get; private set; }

    /// <summary>The request's If-None-Match as it arrived.</summary>
    public StringValues IfNoneMatch { get; set; }

    /// <summary>Whether Content-Encoding was set once only, and that after a call to DisableBuffering.</summary>
    public bool CodingFollowedUnbuffering => _wasUnbufferedFirst && _codingWrites == 1;

    public bool HasStrongTag => EntityTags.StrongTagOf(ServerHeaders) is not null;

    public bool HasCallbacks => Callbacks is { AreWaiting: true };

    public bool HasStarted => IsHeld || feature.HasStarted || (Callbacks is { AreRunning: true } && Server.StartsBeforeCallbacks);

    /// <summary>Whether the server has really started, so that nothing can be taken back.</summary>
    public bool IsCommitted => Server.HidesStart ? Callbacks is { ServerHasRunThem: true } : feature.HasStarted;

    /// <summary>Whether the server's headers are no longer the app's, or may be changing under it.</summary>
    /// <remarks>HTTP.sys says that it has started while its callbacks are still setting headers.</remarks>
    public bool HidesServerHeaders => IsHeld || (Owner is not null && IsPlanInForce && feature.HasStarted);

    public int StatusCode
    {
        get => feature.StatusCode;
        set
        {
            ThrowIfHeld(nameof(StatusCode));
            (feature.StatusCode, _statusWasReset) = (value, false);
        }
    }

    public string? ReasonPhrase
    {
        get => feature.ReasonPhrase;
        set
        {
            ThrowIfHeld(nameof(ReasonPhrase));
            feature.ReasonPhrase = value;
            _statusWasReset = value is null && StatusCode == StatusCodes.Status200OK;
        }
    }

    public IHeaderDictionary Headers
    {
        get => HeadersAreReplaced || (IsPlanInForce && IsOutletsTurn) ? feature.Headers : AppHeaders;
        set
        {
            ThrowIfHeld(nameof(Headers));
            if (value != Headers)
            {
                (feature.Headers, HeadersAreReplaced) = (value, true);
            }
        }
    }

    [Obsolete("Use IHttpResponseBodyFeature.Stream.")]
    public Stream Body
    {
        get => feature.Body;
        set => feature.Body = value;
    }

    private bool IsPlanInForce => Plan is not null && Callbacks is not { AreRunning: true };

    private bool IsOutletsTurn => _outletCalls > 0 || (Owner is { } owner && Monitor.IsEntered(owner.Gate));

    public void OnCompleted(Func<object, Task> callback, object state) => feature.OnCompleted(callback, state);

    public void OnStarting(Func<object, Task> callback, object state)
    {
        ThrowIfHeld(nameof(OnStarting));
        if (feature.HasStarted)
        {
            feature.OnStarting(callback, state);
            return;
        }

        (Callbacks ??= new(this)).Add(callback, state);
    }

    /// <summary>Has the server tell us when it starts, so that the plan is in the headers by then.</summary>
    public void WatchForStart() => (Callbacks ??= new(this)).Register();

    /// <summary>Puts what a plan has settled into the server's headers.</summary>
    public void Apply(ResponsePlan plan)
    {
        Plan = plan;
        plan.Apply();
    }

    public void WithdrawPlan() => Plan = Plan?.Withdraw() is true ? Plan : null;

    /// <summary>
    /// Begins a call on what lies beneath us, during which the app is waiting. A cache or TestServer reads the headers
    /// in that call, through this very feature, and must get those that are really sent.
    /// </summary>
    public OutletTurn EnterOutlet()
    {
        _outletCalls++;
        if (!IsHeld)
        {
            Plan?.Apply();
        }

        return new(this);
    }

    /// <summary>Opens a response again that the client has seen nothing of, and forgets its plan.</summary>
    public void Reopen()
    {
        if (!IsCommitted)
        {
            WithdrawPlan();
            (Plan, Failure, IsHeld) = (null, null, false);
        }
    }

    /// <summary>Notes that writes which had succeeded are undone. If nobody writes an error page, that must not pass for an empty success.</summary>
    public void OnBodyLost()
    {
        feature.StatusCode = StatusCodes.Status500InternalServerError;
        AppHeaders.Refresh();
        Callbacks?.KeepHeadersForErrorPage();
    }

    /// <summary>Ends our part. From here on everyone sees the headers that are really sent.</summary>
    public void Leave()
    {
        (Owner, IsHeld) = (null, false);
        Plan?.Apply();
    }

    public void OnUnbuffered() => _wasUnbufferedFirst |= _codingWrites == 0;

    public void OnHeaderChanging(string name)
    {
        if (IsHeld)
        {
            throw new InvalidOperationException("Headers are read-only, response has already started.");
        }

        if (HeaderNames.ContentEncoding.Equals(name, StringComparison.OrdinalIgnoreCase))
        {
            _codingWrites++;
        }

        Callbacks?.OnHeaderChanging(name);
    }

    public void OnHeadersCleared()
    {
        var isWholeResponse = _statusWasReset;
        (_statusWasReset, _codingWrites) = (false, 0);
        if (Owner is null && !IsCommitted)
        {
            (Plan, Failure) = (null, null);
        }
        else if (isWholeResponse)
        {
            Owner?.OnCleared();
        }
    }

    private void ThrowIfHeld(string what)
    {
        if (IsHeld)
        {
            throw new InvalidOperationException($"{what} cannot be set because the response has already started.");
        }
    }

    internal readonly struct OutletTurn(ResponseHead head) : IDisposable
    {
        /// <summary>After a call that a buffer beneath us has absorbed, the app may still change its headers, and gets them back.</summary>
        public void Dispose()
        {
            if (--head._outletCalls == 0 && head is { HasStarted: false, Plan: not null, Owner: not null })
            {
                head.WithdrawPlan();
                head.WatchForStart();
            }
        }
    }
}
