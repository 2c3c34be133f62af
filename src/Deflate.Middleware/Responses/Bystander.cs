using Deflate.Middleware.Diagnostics;
using Deflate.Middleware.Policy;
using Deflate.Middleware.Servers;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace Deflate.Middleware.Responses;

/// <summary>All that we do for a request that accepts no coding: one OnStarting callback, which adds Vary. The app writes to the server itself.</summary>
internal sealed class Bystander(HttpContext context, IHttpRequestFeature request, IHttpResponseFeature response) : IHttpsCompressionFeature
{
    // Null unless the request has reached our middleware.
    private ResponsePolicy? _policy;

    public HttpsCompressionMode Mode { get; set; }

    public bool HasJoined => _policy is not null;

    /// <summary>Called before all middleware, so that the callback runs last and none of theirs can undo it.</summary>
    public static bool TryAttach(HttpContext context, IHttpResponseFeature response)
    {
        var request = context.Features.Find<IHttpRequestFeature>()!;
        if (!AsksForNothing(request.Headers) || KnownServers.Recognize(response.GetType()).Kind != OutletKind.Held)
        {
            return false;
        }

        var bystander = new Bystander(context, request, response);
        context.Features.Put<IHttpsCompressionFeature>(bystander);
        response.OnStarting(static self => ((Bystander)self).OnStarting(), bystander);
        return true;
    }

    /// <summary>Returns false if middleware before ours has made a callback too little: a cache takes the headers before any callback runs.</summary>
    public bool TryJoin(ResponsePolicy policy)
    {
        var isAboveServer = ReferenceEquals(context.Features.Peek<IHttpResponseBodyFeature>(), response);
        _policy = isAboveServer && AsksForNothing(context.Request.Headers) ? policy : null;
        return HasJoined;
    }

    /// <summary>A condition may carry one of our tags.</summary>
    private static bool AsksForNothing(IHeaderDictionary headers) =>
        headers.AcceptEncoding.Count == 0 && headers.IfNoneMatch.Count + headers.IfMatch.Count + headers.IfRange.Count == 0;

    private Task OnStarting()
    {
        if (_policy is not null)
        {
            var (headers, status) = (response.Headers, response.StatusCode);
            var skip = ResourceRules.Check(new(status, headers, IfNoneMatch: default), request.Method, context.Features.FindMetadata(), _policy);
            if (skip is null)
            {
                default(HeaderEdits).AddVary(headers, _policy);
            }

            var reason = status == StatusCodes.Status304NotModified ? SkipReason.NotModified : skip;
            _policy.Telemetry.Skipped(reason ?? SkipReason.NotAccepted, context, headers);
        }

        return Task.CompletedTask;
    }
}
