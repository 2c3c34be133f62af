using Deflate.Middleware.Head;
using Deflate.Middleware.Policy;
using Deflate.Middleware.Repeats;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Primitives;

namespace Deflate.Middleware.Responses;

/// <summary>What a body is given for its request. It puts the questions to the policy and to the memory of repeated bodies.</summary>
internal readonly record struct Exchange(HttpContext Context, ResponseHead Head, Outlet Outlet, ResponseSettings Settings, StringValues IfNoneMatch)
{
    public bool IsAboveServer => Outlet.Body == Head.ServerBody;

    public long? LengthEnforcedBeforeStart => IsAboveServer && Head.Server.RefusesOverrun ? Head.ServerHeaders.ContentLength : null;

    public ResponsePlan Plan(bool isEmpty, bool outletHoldsBytes, bool wasUnbufferedFirst)
    {
        var response = new AppResponse(Head.StatusCode, Head.ServerHeaders, IfNoneMatch)
        {
            IsEmpty = isEmpty,
            IsOutOfReach = Head.IsCommitted || Head.HeadersAreReplaced || outletHoldsBytes,
            CodingFollowedUnbuffering = wasUnbufferedFirst && Head.CodingWrites == 1,
            RulesOutDictionary = !Head.Server.CarriesDictionaries,
        };
        return new(Context, response, Settings.Policy);
    }

    /// <summary>Returns null if the response has no business with the memory. A callback that has yet to run may set a cookie.</summary>
    public Recall? Recall(ResponsePlan plan) => Head.HasCallbacks ? null : Settings.Memory.Recall(Context, plan, IsAboveServer);
}
