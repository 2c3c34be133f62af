using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Primitives;

namespace Deflate.Middleware.Policy;

/// <summary>A response as the app has made it, at the moment of the decision.</summary>
/// <param name="Status">Its status.</param>
/// <param name="Headers">The server's own headers, with none of our changes.</param>
/// <param name="IfNoneMatch">The request's If-None-Match as it arrived.</param>
internal readonly record struct AppResponse(int Status, IHeaderDictionary Headers, StringValues IfNoneMatch)
{
    public bool IsNotModified => Status == StatusCodes.Status304NotModified;

    /// <summary>Whether OnStarting callbacks have yet to run, and so could still say that the response is private.</summary>
    public bool HasPendingCallbacks { get; init; }

    /// <summary>Whether the app has returned without writing.</summary>
    public bool IsEmpty { get; init; }

    /// <summary>Whether the response, or some of its body, has gone past us already.</summary>
    public bool IsOutOfReach { get; init; }

    /// <summary>Whether the server would corrupt a body in the deflate-dict coding.</summary>
    public bool RulesOutDictionary { get; init; }

    /// <summary>Whether Content-Encoding was set once only, and that after a call to DisableBuffering.</summary>
    public bool CodingFollowedUnbuffering { get; init; }
}
