using Deflate.Api.Configuration;
using Deflate.Api.Problems;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Extensions.Options;

namespace Deflate.Api.Uploads;

/// <summary>Looks after an upload as it is on the wire, outside the middleware that undoes its Content-Encoding.</summary>
internal sealed class WireBodyMiddleware(RequestDelegate next, IOptions<ServiceOptions> options)
{
    private readonly ServiceOptions _options = options.Value;

    public Task InvokeAsync(HttpContext context) =>
        HttpMethods.IsPost(context.Request.Method) && context.GetEndpoint() is RouteEndpoint ? HandleAsync(context) : next(context);

    private async Task HandleAsync(HttpContext context)
    {
        var request = context.Request;
        var (wire, length) = (request.BodyReader, request.ContentLength);
        var isEncoded = request.Headers.GetCommaSeparatedValues("Content-Encoding").Any(coding => !coding.Equals("identity", StringComparison.OrdinalIgnoreCase));
        context.Features.Set(new WireBody(length, isEncoded));

        // A job sees only decoded bytes. This limit binds the encoded ones, and every layer in between.
        if (isEncoded && context.Features.Get<IHttpMaxRequestBodySizeFeature>() is { IsReadOnly: false } size)
        {
            size.MaxRequestBodySize = _options.MaxUploadBytes;
        }

        await next(context);

        // Most HTTP/1.1 clients read nothing until they have sent everything, and Kestrel discards an unread body
        // for only five seconds before it resets the connection, which would lose them the answer. Over
        // HTTP/2 it resets the stream at once, which curl takes for a failure.
        if (context.Response is { HasStarted: true, StatusCode: >= StatusCodes.Status400BadRequest and not StatusCodes.Status408RequestTimeout } &&
            length.GetValueOrDefault() <= _options.MaxUploadBytes && !context.RequestAborted.IsCancellationRequested)
        {
            await context.Response.CompleteAsync();
            using var rest = new UploadReader(wire, new UploadLimit(_options.MaxUploadBytes), _options.ClientTimeout);
            try
            {
                await rest.CopyToAsync(Stream.Null, context.RequestAborted);
            }
            catch (ProblemException)
            {
                // The answer has gone out, and the rest is too long or too slow to wait for.
            }
            catch (OperationCanceledException)
            {
                // Otherwise Kestrel reads on from the broken connection, and logs an error.
                context.Abort();
            }
        }
    }
}
