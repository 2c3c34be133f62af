using System.IO.Pipelines;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Extensions.Primitives;
using Microsoft.Net.Http.Headers;

namespace Deflate.Middleware.Requests;

/// <summary>Swaps a request's body and headers for the decoded ones, and back when disposed.</summary>
internal sealed class DecodedRequest : IRequestBodyPipeFeature, IRequestDecodingFeature, IDisposable
{
    // Long enough for an ordinary upload to finish, and short enough not to hold up the answer to an endless one.
    private static readonly TimeSpan CheckTimeLimit = TimeSpan.FromSeconds(1);

    private readonly HttpContext _context;
    private readonly Stream _serverStream;
    private readonly IRequestBodyPipeFeature? _serverPipe;
    private readonly StringValues _contentEncoding;
    private readonly long? _contentLength;
    private readonly DecodingReader _reader;
    private readonly RequestStream _stream;
    private RequestBodyPipeFeature? _adapter;

    public DecodedRequest(HttpContext context, List<RequestCoding> codings, RequestSettings settings)
    {
        var request = context.Request;
        _context = context;
        _reader = new DecodingReader(request.BodyReader, codings, () => LimitsAtFirstRead(settings), settings.Telemetry, request.Path);
        _stream = new RequestStream(_reader, context.Features.Get<IHttpBodyControlFeature>());
        (_serverStream, _serverPipe) = (request.Body, context.Features.Get<IRequestBodyPipeFeature>());
        (_contentEncoding, _contentLength) = (request.Headers.ContentEncoding, request.ContentLength);

        request.Headers.Remove(HeaderNames.ContentEncoding);
        request.ContentLength = null;
        request.Body = _stream;
        context.Features.Set<IRequestBodyPipeFeature>(this);
        context.Features.Set<IRequestDecodingFeature>(this);
    }

    public RequestDecodingException? Refusal => _reader.Refusal;

    public string ContentEncoding => _contentEncoding.ToString();

    /// <summary>BodyReader follows Body when later middleware replaces it, as EnableBuffering does.</summary>
    public PipeReader Reader => _context.Request.Body == _stream ? _reader : (_adapter ??= new RequestBodyPipeFeature(_context)).Reader;

    /// <summary>Returns the refusal behind an exception from the app, or null if the body is not to blame.</summary>
    /// <remarks>Damaged data decodes to nonsense, on which a parser fails before the checksum is reached.</remarks>
    public async Task<RequestDecodingException?> ExplainAsync(Exception exception)
    {
        if (exception is not (BadHttpRequestException or OperationCanceledException))
        {
            using var timeout = new CancellationTokenSource(CheckTimeLimit);
            await _reader.CheckRestAsync(timeout.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        return Refusal;
    }

    public void Dispose()
    {
        var request = _context.Request;
        request.Headers.ContentEncoding = _contentEncoding;
        request.ContentLength = _contentLength;
        request.Body = _serverStream;
        _context.Features.Set(_serverPipe);
        _context.Features.Set<IRequestDecodingFeature>(null);
        _reader.Complete();
    }

    // An endpoint that wants the bytes as sent, say to check a signature, must not get others without a word.
    private RequestLimits LimitsAtFirstRead(RequestSettings settings) => settings.Decodes(_context)
        ? settings.LimitsFor(_context)
        : throw new InvalidOperationException(
            $"The endpoint '{_context.GetEndpoint()}' disables request decoding, but was chosen after the request was set up for it. "
            + "Call app.UseDeflateCompression() after app.UseRouting().");
}
