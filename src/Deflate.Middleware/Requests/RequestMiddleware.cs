using Microsoft.AspNetCore.Diagnostics;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Net.Http.Headers;

namespace Deflate.Middleware.Requests;

/// <summary>Shows the app an encoded request as if it had been sent plain, and answers for one that cannot be decoded.</summary>
internal sealed class RequestMiddleware(RequestDelegate next, RequestSettings settings)
{
    // Each layer holds a decoder and multiplies the possible ratio by a thousand.
    private const int MaxCodings = 3;

    public Task InvokeAsync(HttpContext context)
    {
        var headers = context.Request.Headers;
        if (headers.ContentEncoding.Count == 0 || !settings.Decodes(context))
        {
            return next(context);
        }

        var codings = settings.Parse(headers.ContentEncoding);
        if (codings is null && settings.PassUnknownCodings)
        {
            return next(context);
        }

        if (codings is [] || headers.ContentLength == 0 || context.Features.Get<IHttpRequestBodyDetectionFeature>() is { CanHaveBody: false })
        {
            headers.Remove(HeaderNames.ContentEncoding);
            return next(context);
        }

        if (context.Features.Get<IExceptionHandlerFeature>() is not null || context.Features.Get<IStatusCodeReExecuteFeature>() is not null)
        {
            // The pipeline is being run again for an error page, and a half-read body cannot be decoded a second time.
            headers.Remove(HeaderNames.ContentEncoding);
            headers.ContentLength = 0;
            context.Request.Body = Stream.Null;
            return next(context);
        }

        return codings switch
        {
            null => RefuseAsync(context, Refusals.UnknownCoding(settings.AcceptEncoding)),
            { Count: > MaxCodings } => RefuseAsync(context, Refusals.TooManyCodings(codings.Count, MaxCodings)),
            _ => DecodeAsync(context, codings),
        };
    }

    /// <summary>
    /// Binders catch what the body throws, then answer 400 whatever the cause, or run the action with an empty model.
    /// Only a more specific client error is taken to be the app's own choice.
    /// </summary>
    private static void CorrectStatus(IHttpResponseFeature response, RequestDecodingException? refusal)
    {
        if (refusal is not null && response.StatusCode is <= 400 or >= 500)
        {
            response.StatusCode = refusal.StatusCode;
        }
    }

    private Task RefuseAsync(HttpContext context, RequestDecodingException refusal)
    {
        settings.Telemetry.Refused(refusal, context.Request.Path);
        context.Response.Headers.AcceptEncoding = settings.AcceptEncoding;
        return RefusalWriter.WriteAsync(context, refusal);
    }

    private async Task DecodeAsync(HttpContext context, List<RequestCoding> codings)
    {
        var response = context.Features.GetRequiredFeature<IHttpResponseFeature>();
        using var request = new DecodedRequest(context, codings, settings);
        response.OnStarting(
            _ =>
            {
                CorrectStatus(response, request.Refusal);
                return Task.CompletedTask;
            },
            request);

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
}
