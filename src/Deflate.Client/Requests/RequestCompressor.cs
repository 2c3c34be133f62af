using System.Net;
using Deflate.Engine;
using Deflate.Shared;

namespace Deflate.Client.Requests;

/// <summary>Sends a request compressed, and after each refusal again in a plainer coding (RFC 9110 §12.5.3).</summary>
internal sealed class RequestCompressor
{
    // Under this, the saving is less than a packet and no round trip gets shorter.
    private const int MinimumSize = 1024;

    // With a dictionary, the saving need only pay for the Content-Encoding header.
    private const int MinimumSizeWithDictionary = 64;

    // Each describes the bytes as they are, and would be wrong for any others.
    private static readonly string[] BindingHeaders = ["Content-Encoding", "Content-Range", "Content-MD5", "Content-Digest", "Repr-Digest", "Digest"];

    // The best first. A choice is an index into this, and one past the end means none.
    private readonly List<RequestCoding> _codings;
    private readonly MediaTypeFilter _mediaTypes;
    private readonly RefusalMemory _memory;
    private readonly TimeProvider _time;

    public RequestCompressor(PresetDictionary? dictionary, int level, MediaTypeFilter mediaTypes, TimeProvider time)
    {
        (_mediaTypes, _memory, _time) = (mediaTypes, new RefusalMemory(time), time);
        _codings =
        [
            new(CodingNames.Gzip, new() { Format = DeflateFormat.Gzip, Level = level }, MinimumSize),
            new(CodingNames.Deflate, new() { Format = DeflateFormat.Zlib, Level = level }, MinimumSize),
        ];
        if (dictionary is not null)
        {
            _codings.Insert(0, new(CodingNames.DeflateDict, dictionary.OptionsByLevel[level], MinimumSizeWithDictionary));
        }
    }

    public Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, Func<Task<HttpResponseMessage>> send, bool async, CancellationToken cancellationToken)
    {
        if (request is not { Content: { } content, RequestUri: { IsAbsoluteUri: true } server } || !IsFitting(request, content))
        {
            return send();
        }

        var choice = _memory.Recall(server);
        var isPlain = choice == _codings.Count || content.Headers.ContentLength < _codings[choice].MinimumSize;
        return isPlain ? send() : ExchangeAsync(request, new RequestBody(content, _codings[choice], async), choice, send, cancellationToken);
    }

    // HTTP/1.0 has no way to send a body of unknown length.
    private bool IsFitting(HttpRequestMessage request, HttpContent content) =>
        request.Version != HttpVersion.Version10
        && content.Headers.NonValidated.TryGetValues("Content-Type", out var type) && _mediaTypes.Allows(type.ToString())
        && !BindingHeaders.Any(name => content.Headers.NonValidated.Contains(name) || request.Headers.NonValidated.Contains(name));

    private async Task<HttpResponseMessage> ExchangeAsync(
        HttpRequestMessage request, RequestBody body, int choice, Func<Task<HttpResponseMessage>> send, CancellationToken cancellationToken)
    {
        var (content, isChunked) = (request.Content!, request.Headers.TransferEncodingChunked);
        HttpResponseMessage? response = null;
        try
        {
            await body.ReadAheadAsync(_time, cancellationToken).ConfigureAwait(false);
            return response = await NegotiateAsync(request, body, choice, send).ConfigureAwait(false);
        }
        finally
        {
            var succeeded = response is { IsSuccessStatusCode: true };
            var mayRunOn = (response?.Version ?? request.Version).Major > 1 && StandIn.IsDuplex(content);

            // A server that skips 100 Continue can answer before the connection has picked up the content.
            var isStillNeeded = mayRunOn && succeeded && request.Headers.ExpectContinue == true;

            // An outer handler may send the request again. A redirect that turned it into a GET has taken the content off.
            if (request.Content is not null && !isStillNeeded)
            {
                (request.Content, request.Headers.TransferEncodingChunked) = (succeeded ? content : body.ForRetry(request.Content), isChunked);
            }

            var left = succeeded && !isStillNeeded ? null : request.Content;
            await body.EndAsync(left, mayRunOn, cancellationToken).ConfigureAwait(false);
        }
    }

    private async Task<HttpResponseMessage> NegotiateAsync(HttpRequestMessage request, RequestBody body, int firstChoice, Func<Task<HttpResponseMessage>> send)
    {
        var (server, method, plainLength) = (request.RequestUri!, request.Method, request.Content!.Headers.ContentLength);
        var headers = request.Headers.NonValidated.Select(header => (header.Key, Value: header.Value.ToArray())).ToArray();
        for (var choice = firstChoice; ;)
        {
            var sent = (request.Content = body.Encode(_codings.ElementAtOrDefault(choice))).Headers;
            var (isEncoded, lostLength) = (sent.ContentEncoding.Count > 0, plainLength is not null && sent.ContentLength is null);
            HttpResponseMessage response;
            try
            {
                response = await send().ConfigureAwait(false);
            }
            catch (HttpRequestException) when (isEncoded && body.WasUnderWay)
            {
                // A server that refuses and closes is never heard. It may also have acted, so only later requests go plain.
                _memory.Remember(server, _codings.Count);
                throw;
            }

            var isUnsupported = response.StatusCode == HttpStatusCode.UnsupportedMediaType;
            var isRefused = isUnsupported || (response.StatusCode == HttpStatusCode.LengthRequired && lostLength);
            var isAboutOurBody = isEncoded && (response.RequestMessage ?? request).Content is not null;
            if (!isRefused || !isAboutOurBody)
            {
                // A 415 to a plain body is about its type, and says nothing of codings.
                if (choice != firstChoice && !isUnsupported)
                {
                    _memory.Remember(server, choice);
                }

                return response;
            }

            choice = isUnsupported ? NextChoice(choice, response) : _codings.Count;
            if (!body.TryRecall())
            {
                _memory.Remember(server, choice);
                return response;
            }

            // Start over as the caller did. Sent to where a redirect led, the request would get this server's credentials from inner handlers.
            response.Dispose();
            (request.RequestUri, request.Method) = (server, method);
            request.Headers.Clear();
            Array.ForEach(headers, header => request.Headers.TryAddWithoutValidation(header.Key, header.Value));
        }
    }

    private int NextChoice(int refused, HttpResponseMessage response)
    {
        var header = response.Headers.NonValidated.TryGetValues("Accept-Encoding", out var values) ? values.ToString() : null;
        var pick = AcceptEncoding.Select(header, [.. _codings.Skip(refused + 1).Select(coding => coding.Name)]);
        return pick == AcceptEncoding.None ? _codings.Count : refused + 1 + pick;
    }
}
