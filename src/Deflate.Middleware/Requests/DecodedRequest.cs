using System.IO.Pipelines;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.WebUtilities;
using Microsoft.Net.Http.Headers;

namespace Deflate.Middleware.Requests;

/// <summary>The request as the app sees it, between <see cref="Enter"/> and <see cref="Leave"/>.</summary>
/// <remarks>It lasts as long as the pipeline can be run again, so that an error page finds the body where the app left it.</remarks>
internal sealed class DecodedRequest : IRequestBodyPipeFeature, IHttpRequestBodyDetectionFeature, IRequestDecodingFeature, IDisposable
{
    // Long enough for an ordinary upload to finish, and short enough not to hold up the answer to an endless one.
    private static readonly TimeSpan CheckTimeLimit = TimeSpan.FromSeconds(1);

    private readonly HttpContext _context;
    private readonly Stream _encoded;
    private readonly PipeReader? _encodedReader;
    private readonly DecodingReader _reader;
    private readonly RequestStream _decoded;
    private RequestBodyPipeFeature? _adapter;

    // What the app last had for a body, which is not _decoded once it has called EnableBuffering.
    private Stream _appBody;
    private long _encodedPosition;

    public DecodedRequest(HttpContext context, List<RequestCoding> codings, RequestSettings settings)
    {
        var request = context.Request;
        (_context, _encoded, ContentEncoding) = (context, request.Body, request.Headers.ContentEncoding.ToString());

        // The server's BodyReader does not follow a rewind, so a body that can be rewound gets a reader of its own.
        _encodedReader = IsAtStart(_encoded) ? PipeReader.Create(_encoded, new StreamPipeReaderOptions(leaveOpen: true)) : null;
        _reader = new DecodingReader(
            _encodedReader ?? request.BodyReader, codings, () => LimitsAtFirstRead(settings), settings.Telemetry, request.Path, context.RequestAborted);
        _appBody = _decoded = new RequestStream(_reader, context.Features.Get<IHttpBodyControlFeature>());
        context.Response.RegisterForDispose(this);
    }

    public RequestDecodingException? Refusal => _reader.Refusal;

    public string ContentEncoding { get; }

    /// <summary>AWS Lambda's adapter would answer from the body's length, which a decoded body does not know.</summary>
    public bool CanHaveBody => true;

    /// <summary>BodyReader follows Body when later middleware replaces it, as EnableBuffering does.</summary>
    public PipeReader Reader => _context.Request.Body == _decoded ? _reader : (_adapter ??= new RequestBodyPipeFeature(_context)).Reader;

    /// <summary>Whether earlier middleware has since rewound or replaced the encoded body, which must then be decoded anew.</summary>
    public bool IsStale => _context.Request.Body == _encoded
        ? _encodedPosition > 0 && IsAtStart(_encoded)
        : _encodedReader is not null || !_reader.HasBegun;

    /// <summary>Shows the decoded body. The caller puts the received one back.</summary>
    public void Enter()
    {
        var request = _context.Request;
        if (_encodedReader is not null && _encoded.CanSeek)
        {
            _encoded.Position = _encodedPosition;
        }

        request.Headers.Remove(HeaderNames.ContentEncoding);

        // Gateways take a request with neither header for one without a body, so it gets this one over HTTP/2 as well.
        request.ContentLength = null;
        request.Headers.TransferEncoding = "chunked";
        request.Body = _appBody;
        _context.Features.Set<IRequestBodyPipeFeature>(this);
        _context.Features.Set<IHttpRequestBodyDetectionFeature>(this);
        _context.Features.Set<IRequestDecodingFeature>(this);

        // An app whose earlier middleware enabled buffering counts on being able to rewind.
        if (_encoded is FileBufferingReadStream buffered)
        {
            request.EnableBuffering(buffered.MemoryThreshold);
        }
    }

    public void Leave()
    {
        _appBody = _context.Request.Body;
        if (_encodedReader is not null && _encoded.CanSeek)
        {
            // A body that the app rewound, as reading a form does, is rewound for earlier middleware too.
            _encodedPosition = _encoded.Position;
            if (IsAtStart(_appBody) && !_reader.IsReading)
            {
                _encoded.Position = 0;
            }
        }

        if (_context.Response.HasStarted)
        {
            Dispose();
        }
    }

    /// <summary>Returns the refusal behind an exception from the app, or null if the body is not to blame.</summary>
    public async Task<RequestDecodingException?> ExplainAsync(Exception exception)
    {
        if (exception is not (BadHttpRequestException or OperationCanceledException))
        {
            await CheckRestAsync();
        }

        return Refusal;
    }

    /// <summary>Decodes the rest of a body on which a parser has given up, so that <see cref="Refusal"/> is known.</summary>
    /// <remarks>Damaged data decodes to nonsense, on which a parser fails before the checksum is reached.</remarks>
    public async Task CheckRestAsync()
    {
        if (_reader.IsPartlyRead)
        {
            using var timeout = new CancellationTokenSource(CheckTimeLimit);
            await BufferRestAsync(_context.Request.Body, timeout.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            await _reader.DropRestAsync(timeout.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    public void Dispose()
    {
        _reader.Complete();
        if (!_reader.IsReading)
        {
            _encodedReader?.Complete();
        }
    }

    private static bool IsAtStart(Stream stream) => stream is { CanSeek: true, Position: 0 };

    /// <summary>An app that buffers the body may read it again, so the rest goes through its buffer.</summary>
    private static async Task BufferRestAsync(Stream body, CancellationToken cancellationToken)
    {
        if (body.CanSeek)
        {
            var position = body.Position;
            await body.DrainAsync(cancellationToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            body.Position = position;
        }
    }

    // An endpoint that wants the bytes as sent, say to check a signature, must not get others without a word.
    private RequestLimits LimitsAtFirstRead(RequestSettings settings) => settings.Decodes(_context)
        ? settings.LimitsFor(_context)
        : throw new InvalidOperationException(
            $"The endpoint '{_context.GetEndpoint()}' disables request decoding, but was chosen after the request was set up for it. "
            + "Call app.UseDeflateCompression() after app.UseRouting().");
}
