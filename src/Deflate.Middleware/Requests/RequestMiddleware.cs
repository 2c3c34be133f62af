using Deflate.Shared;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Net.Http.Headers;

namespace Deflate.Middleware.Requests;

/// <summary>
/// Shows the app an encoded request as if it had been sent plain, and answers for one that cannot be decoded. Earlier
/// middleware gets the request back as it was.
/// </summary>
internal sealed class RequestMiddleware(RequestDelegate next, RequestSettings settings)
{
    public Task InvokeAsync(HttpContext context)
    {
        var headers = context.Request.Headers;
        if (headers.ContentEncoding.Count == 0)
        {
            return next(context);
        }

        if (!settings.Decodes(context))
        {
            context.Features.Set(PassedOn.Mark);
            return next(context);
        }

        var codings = settings.Parse(headers.ContentEncoding);
        if (codings is null && settings.PassUnknownCodings)
        {
            return next(context);
        }

        if (codings is [] || !HasBody(context))
        {
            return HideCodingAsync(context);
        }

        var request = context.Features.Get<DecodedRequest>();
        if (ErrorPage.IsRunning(context)
            && (codings is null or { Count: > StackedCodings.MaxCount } || request?.Refusal is not null || context.Features.Get<PassedOn>() is not null))
        {
            return HideBodyAsync(context);
        }

        return codings switch
        {
            null => RefuseAsync(context, Refusals.UnknownCoding(settings.AcceptEncoding)),
            { Count: > StackedCodings.MaxCount } => RefuseAsync(context, Refusals.TooManyCodings(codings.Count, StackedCodings.MaxCount, settings.AcceptEncoding)),
            _ => DecodeAsync(context, request is { IsStale: false } ? request : Begin(context, codings)),
        };
    }

    /// <summary>The header comes first: AWS Lambda's adapter always sets it, and its feature throws if earlier middleware has wrapped the body.</summary>
    private static bool HasBody(HttpContext context) => context.Request.ContentLength is { } length
        ? length > 0
        : context.Features.Get<IHttpRequestBodyDetectionFeature>() is not { CanHaveBody: false };

    /// <summary>
    /// Binders catch what the body throws, then answer 400 whatever the cause. Only a more specific client error is
    /// taken to be the app's own choice.
    /// </summary>
    private static void CorrectStatus(IHttpResponseFeature response, RequestDecodingException? refusal)
    {
        if (refusal is not null && response.StatusCode is <= 400 or >= 500)
        {
            response.StatusCode = refusal.StatusCode;
        }

        if (refusal?.AcceptEncoding is not null && response.StatusCode == refusal.StatusCode)
        {
            response.Headers.AcceptEncoding = refusal.AcceptEncoding;
        }
    }

    private async Task HideCodingAsync(HttpContext context)
    {
        var headers = context.Request.Headers;
        var contentEncoding = headers.ContentEncoding;
        headers.Remove(HeaderNames.ContentEncoding);
        try
        {
            await next(context);
        }
        finally
        {
            headers.ContentEncoding = contentEncoding;
        }
    }

    /// <summary>An error page must run even if the body cannot be decoded, or may have been half read as it was sent.</summary>
    private async Task HideBodyAsync(HttpContext context)
    {
        using var received = new ReceivedRequest(context);
        context.Request.Headers.Remove(HeaderNames.ContentEncoding);
        context.Request.Headers.Remove(HeaderNames.TransferEncoding);
        context.Request.ContentLength = 0;
        context.Request.Body = Stream.Null;
        context.Features.Set<IRequestBodyPipeFeature>(new RequestBodyPipeFeature(context));
        await next(context);
    }

    private Task RefuseAsync(HttpContext context, RequestDecodingException refusal)
    {
        settings.Telemetry.Refused(Refusals.ForLog(refusal), context.Request.Path);
        return RefusalWriter.WriteAsync(context, refusal);
    }

    private DecodedRequest Begin(HttpContext context, List<RequestCoding> codings)
    {
        var response = context.Features.GetRequiredFeature<IHttpResponseFeature>();
        var request = new DecodedRequest(context, codings, settings);
        context.Features.Set(request);
        response.OnStarting(
            _ =>
            {
                CorrectStatus(response, request.Refusal);
                return Task.CompletedTask;
            },
            request);
        return request;
    }

    private async Task DecodeAsync(HttpContext context, DecodedRequest request)
    {
        using var received = new ReceivedRequest(context);
        request.Enter();
        try
        {
            await RunAppAsync(context, request);
        }
        finally
        {
            request.Leave();
        }
    }

    private async Task RunAppAsync(HttpContext context, DecodedRequest request)
    {
        var response = context.Features.GetRequiredFeature<IHttpResponseFeature>();
        try
        {
            await next(context);
        }
        catch (Exception exception)
        {
            if (response.HasStarted || await request.ExplainAsync(exception) is null)
            {
                throw;
            }

            context.Response.Clear();
        }

        if (request.Refusal is { } refusal && !response.HasStarted && context.Response.ContentType is null)
        {
            CorrectStatus(response, refusal);
            if (response.StatusCode == refusal.StatusCode)
            {
                await RefusalWriter.WriteAsync(context, refusal);
            }
        }
    }

    /// <summary>Among the features of a request whose body an endpoint was given as it was sent.</summary>
    private sealed class PassedOn
    {
        public static readonly PassedOn Mark = new();
    }
}
