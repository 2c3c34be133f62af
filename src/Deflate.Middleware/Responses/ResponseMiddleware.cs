using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace Deflate.Middleware.Responses;

/// <summary>Puts a <see cref="ResponseBody"/> between the app and the server for the length of a request.</summary>
internal sealed class ResponseMiddleware(RequestDelegate next, ResponseSettings settings)
{
    public async Task InvokeAsync(HttpContext context)
    {
        var features = context.Features;
        var serverResponse = features.GetRequiredFeature<IHttpResponseFeature>();
        var serverBody = features.GetRequiredFeature<IHttpResponseBodyFeature>();
        var https = features.Get<IHttpsCompressionFeature>();

        var headers = context.Request.Headers;
        var (ifMatch, ifNoneMatch) = (headers.IfMatch, headers.IfNoneMatch);
        var isConditional = ifMatch.Count + ifNoneMatch.Count > 0;
        if (isConditional)
        {
            var revalidates = HttpMethods.IsGet(context.Request.Method) || HttpMethods.IsHead(context.Request.Method);
            headers.IfMatch = settings.EntityTags.Strip(ifMatch, default);
            headers.IfNoneMatch = settings.EntityTags.Strip(ifNoneMatch, revalidates ? headers.AcceptEncoding : default);
        }

        var body = new ResponseBody(context, serverResponse, serverBody, settings, ifNoneMatch);
        features.Set<IHttpResponseFeature>(body.Response);
        features.Set<IHttpResponseBodyFeature>(body);
        features.Set(https ?? body);
        try
        {
            var app = next(context);
            if (!app.IsCompleted)
            {
                body.OnAppWaiting();
            }

            await app;
            await body.FinishAsync();
        }
        catch (Exception exception)
        {
            await body.AbandonAsync(exception);
            throw;
        }
        finally
        {
            features.Set(serverResponse);
            features.Set(serverBody);
            features.Set(https);
            if (isConditional)
            {
                (headers.IfMatch, headers.IfNoneMatch) = (ifMatch, ifNoneMatch);
            }
        }
    }
}
