using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Extensions.Primitives;

namespace Deflate.Middleware.Requests;

/// <summary>A request's body, and the headers that describe it, as they reached the middleware. Disposing it puts them back.</summary>
internal readonly struct ReceivedRequest(HttpContext context) : IDisposable
{
    private readonly Stream _body = context.Request.Body;
    private readonly IRequestBodyPipeFeature? _pipe = context.Features.Get<IRequestBodyPipeFeature>();
    private readonly IHttpRequestBodyDetectionFeature? _detection = context.Features.Get<IHttpRequestBodyDetectionFeature>();
    private readonly StringValues _contentEncoding = context.Request.Headers.ContentEncoding;
    private readonly StringValues _transferEncoding = context.Request.Headers.TransferEncoding;
    private readonly long? _contentLength = context.Request.ContentLength;

    public void Dispose()
    {
        var request = context.Request;
        request.Headers.ContentEncoding = _contentEncoding;
        request.Headers.TransferEncoding = _transferEncoding;
        request.ContentLength = _contentLength;
        request.Body = _body;

        // The indexer removes a feature on every server. On AWS Lambda, Set ignores a null.
        context.Features[typeof(IRequestBodyPipeFeature)] = _pipe;
        context.Features[typeof(IHttpRequestBodyDetectionFeature)] = _detection;
        context.Features[typeof(IRequestDecodingFeature)] = null;
    }
}
