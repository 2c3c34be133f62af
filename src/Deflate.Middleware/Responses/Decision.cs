using Deflate.Middleware.Diagnostics;
using Deflate.Middleware.Negotiation;
using Deflate.Middleware.Policy;
using Deflate.Middleware.Repeats;
using Deflate.Middleware.Servers;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace Deflate.Middleware.Responses;

/// <summary>What a response's final headers say: that it stays plain, and why, or that its body will tell.</summary>
/// <param name="Skip">Why it stays plain, or null.</param>
/// <param name="Plan">Null if we change none of its headers, as for an image. Such a response then costs next to nothing.</param>
internal readonly record struct Decision(SkipReason? Skip, ResponsePlan? Plan)
{
    /// <param name="context">The request.</param>
    /// <param name="outlet">What lies beneath us.</param>
    /// <param name="policy">The options.</param>
    /// <param name="isEmpty">Whether the app has ended the response without writing.</param>
    public static Decision For(HttpContext context, Outlet outlet, ResponsePolicy policy, bool isEmpty)
    {
        var (head, features) = (outlet.Head, context.Features);
        var response = new AppResponse(head.StatusCode, head.ServerHeaders, head.IfNoneMatch)
        {
            IsEmpty = isEmpty,
            HasPendingCallbacks = head.HasCallbacks,
            IsOutOfReach = head.IsCommitted || head.HeadersAreReplaced || outlet.HoldsBytes,
            CodingFollowedUnbuffering = head.CodingFollowedUnbuffering,
            RulesOutDictionary = !head.Server.CarriesDictionaries,
        };

        // A 304 must agree with the 200 that had its tag, so a plan keeps track of both.
        var skip = ResourceRules.Check(response, features.Find<IHttpRequestFeature>()!.Method, features.FindMetadata(), policy);
        if (skip is not null && !response.IsNotModified && !head.HasStrongTag)
        {
            return new(skip, Plan: null);
        }

        var plan = new ResponsePlan(context, response, policy);
        return new(plan.Skip, plan);
    }

    /// <summary>Acts on the decision. Returns the sink for a body that may be compressed, or null if it is left to the outlet.</summary>
    /// <param name="context">The request.</param>
    /// <param name="outlet">What lies beneath us.</param>
    /// <param name="settings">What all responses share.</param>
    /// <param name="length">The bytes of the body that are known so far.</param>
    /// <param name="isLast">Whether the body ends with them.</param>
    public WholeSink? Begin(HttpContext context, Outlet outlet, ResponseSettings settings, long length, bool isLast)
    {
        var head = outlet.Head;
        if (Plan is null)
        {
            settings.Policy.Telemetry.Skipped(Skip!, context, head.ServerHeaders);
            return null;
        }

        if (isLast && length == 0)
        {
            Plan.SendWithoutBody(LikelyCoding(context, outlet, settings, Plan));
            head.Apply(Plan);
            return null;
        }

        if (Skip is not null)
        {
            Plan.SendPlain(Skip);
            head.Apply(Plan);
            return null;
        }

        // A wrong length is left to the server, which refuses it without starting.
        var endsShort = isLast && !Plan.IsHead && length < Plan.DeclaredLength;
        if (endsShort || length > Plan.DeclaredLength)
        {
            return null;
        }

        var recall = BeginRecall(context, outlet, settings.Memory, Plan, out var ruledOut);
        return new(outlet, Plan, settings, recall, ruledOut);
    }

    /// <summary>How a GET would be sent without compressing it afresh, for a HEAD or a 304.</summary>
    private static CodingLevel? LikelyCoding(HttpContext context, Outlet outlet, ResponseSettings settings, ResponsePlan plan)
    {
        var built = plan.IsStaticFile ? settings.BuiltCopies.LastSent(FileSender.ChoiceFor(outlet, plan, settings.Policy)) : null;
        return built ?? BeginRecall(context, outlet, settings.Memory, plan, out _)?.Likely;
    }

    private static Recall? BeginRecall(HttpContext context, Outlet outlet, RepeatMemory memory, ResponsePlan plan, out MissReason? ruledOut)
    {
        var head = outlet.Head;
        ruledOut = memory.RuleOut(context.Request.Method, head.StatusCode, head.ServerHeaders, plan);
        if (head.HasCallbacks)
        {
            ruledOut ??= MissReason.Wrapped;
        }

        if (ruledOut is not null)
        {
            return null;
        }

        return new(memory, plan, BodyKey.For(context.Request, plan), Validators.Of(head.ServerHeaders))
        {
            TakesBrotli = outlet.MayChangeCoding && plan.ClientTakesBrotli,
        };
    }
}
