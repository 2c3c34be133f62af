using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace Deflate.Middleware.Servers;

/// <summary>What the server beneath us can do. This base class is any server that no test holds us to, so it assumes the least.</summary>
internal class Server
{
    /// <summary>How a response gets to the server when no wrapper lies between.</summary>
    public virtual OutletKind Kind => OutletKind.Relayed;

    /// <summary>Whether a write beyond the declared length throws, even before the start.</summary>
    public virtual bool RefusesOverrun => false;

    /// <summary>Whether <c>HasStarted</c> stays false after the start, so that only an OnStarting callback can tell.</summary>
    public virtual bool HidesStart => false;

    /// <summary>Whether <c>HasStarted</c> is true already while the OnStarting callbacks run.</summary>
    public virtual bool StartsBeforeCallbacks => false;

    /// <summary>Whether OnStarting callbacks run in the order in which they were added. The rule is last to first.</summary>
    public virtual bool RunsCallbacksInOrder => false;

    /// <summary>Whether a body in deflate-dict reaches the client unharmed.</summary>
    public virtual bool CarriesDictionaries => true;

    /// <summary>Whether an exception or an abort shows the client that a body is cut short.</summary>
    public virtual bool CanBreakOff => true;

    /// <summary>Whether the client could take a body that an exception cut short for a whole one, unless the request is aborted.</summary>
    public virtual bool NeedsAbortToBreakOff(HttpRequest request) => true;

    /// <summary>Adds to a copy of a held response's headers what the app would have found there after the real start.</summary>
    public virtual void ShowStart(IHttpResponseFeature response, IHeaderDictionary copy)
    {
    }
}
