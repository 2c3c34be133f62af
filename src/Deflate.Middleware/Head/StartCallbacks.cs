using System.Collections.Frozen;
using Deflate.Middleware.Policy;
using Microsoft.Extensions.Primitives;
using Microsoft.Net.Http.Headers;

namespace Deflate.Middleware.Head;

/// <summary>A response's OnStarting callbacks. They run when the server starts, or earlier if the start is held back.</summary>
internal sealed class StartCallbacks(ResponseHead head)
{
    // These were meant for a body that is dropped, and do not fit the error page.
    private static readonly FrozenSet<string> OfTheBody = FrozenSet.Create(
        StringComparer.OrdinalIgnoreCase,
        [
            .. HeaderEdits.PlainOnly, HeaderNames.ContentType, HeaderNames.ContentLength, HeaderNames.ContentEncoding, HeaderNames.ContentRange,
            HeaderNames.ContentDisposition, HeaderNames.ContentLanguage, HeaderNames.ContentLocation, HeaderNames.ETag, HeaderNames.LastModified,
            HeaderNames.CacheControl, HeaderNames.Expires, HeaderNames.Age, HeaderNames.Location, HeaderNames.TransferEncoding, HeaderNames.Trailer,
        ]);

    private readonly List<(Func<object, Task> Callback, object State)> _waiting = [];
    private List<(string Name, StringValues Before)>? _changes;
    private bool _isRegistered;

    public bool AreWaiting => _waiting.Count > 0;

    public bool AreRunning { get; private set; }

    /// <summary>Whether the server has got through them, which it does as it starts.</summary>
    public bool ServerHasRunThem { get; private set; }

    public void Add(Func<object, Task> callback, object state)
    {
        Register();
        _waiting.Add((callback, state));
    }

    /// <summary>Asks the server to call us, for a start that is not our doing: an upgrade, an empty body, a wrapper's first write.</summary>
    public void Register()
    {
        if (!_isRegistered)
        {
            head.Feature.OnStarting(static self => ((StartCallbacks)self).OnServerStartingAsync(), this);
            _isRegistered = true;
        }
    }

    /// <summary>Runs them ahead of the server's start. The server is left to find an exception when it starts, and to deal with it in its own way.</summary>
    public async ValueTask<bool> TryRunEarlyAsync()
    {
        try
        {
            await RunAsync();
            return true;
        }
        catch (Exception exception) when (!head.HasStarted)
        {
            head.Feature.OnStarting(static state => Task.FromException((Exception)state), exception);
            return false;
        }
    }

    public void OnHeaderChanging(string name)
    {
        if (AreRunning)
        {
            (_changes ??= []).Add((name, head.ServerHeaders[name]));
        }
    }

    /// <summary>A callback runs only once, so an error page inherits its headers. Without those of CORS, a browser would hide the error.</summary>
    public void KeepHeadersForErrorPage()
    {
        var headers = head.ServerHeaders;
        var changes = (_changes ?? []).Where(change => !OfTheBody.Contains(change.Name));
        foreach (var (name, before) in changes.DistinctBy(change => change.Name, StringComparer.OrdinalIgnoreCase))
        {
            var isList = name.Equals(HeaderNames.SetCookie, StringComparison.OrdinalIgnoreCase) || name.Equals(HeaderNames.Vary, StringComparison.OrdinalIgnoreCase);
            var values = headers[name].Except(isList ? before : default).ToArray();
            Add(_ => RestoreAsync(name, values, isList), this);
        }

        _changes = null;
    }

    private Task RestoreAsync(string name, string?[] values, bool isList)
    {
        if (isList || !head.ServerHeaders.ContainsKey(name))
        {
            head.ServerHeaders[name] = head.ServerHeaders[name].Union(values).ToArray();
        }

        return Task.CompletedTask;
    }

    private async Task OnServerStartingAsync()
    {
        try
        {
            if (AreWaiting)
            {
                head.WithdrawPlan();
                await RunAsync();
            }

            head.Plan?.Apply();
            ServerHasRunThem = true;
        }
        finally
        {
            // Kestrel keeps the callbacks after one that throws, for the next attempt to start.
            _isRegistered = false;
            if (AreWaiting && !head.Feature.HasStarted)
            {
                Register();
            }
        }
    }

    private async ValueTask RunAsync()
    {
        AreRunning = true;
        try
        {
            while (AreWaiting)
            {
                var next = head.Server.RunsCallbacksInOrder ? 0 : _waiting.Count - 1;
                var (callback, state) = _waiting[next];
                _waiting.RemoveAt(next);
                await callback(state);
            }
        }
        finally
        {
            AreRunning = false;
        }
    }
}
