using System.Net;
using Deflate.Engine;
using Deflate.Shared;

namespace Deflate.Client.Requests;

/// <summary>Sends a request compressed, and after each 415 again in a plainer coding (RFC 9110 §12.5.3).</summary>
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

    public RequestCompressor(PresetDictionary? dictionary, int level, MediaTypeFilter mediaTypes, TimeProvider time)
    {
        (_mediaTypes, _memory) = (mediaTypes, new RefusalMemory(time));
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
        return choice == _codings.Count || content.Headers.ContentLength < _codings[choice].MinimumSize
            ? send()
            : NegotiateAsync(request, choice, send, async, cancellationToken);
    }

    private static async Task<HttpResponseMessage> SendWithAsync(HttpRequestMessage request, HttpContent content, Func<Task<HttpResponseMessage>> send)
    {
        var (original, isChunked) = (request.Content, request.Headers.TransferEncodingChunked);
        var mayStillBeSent = false;
        request.Content = content;
        try
        {
            var response = await send().ConfigureAwait(false);

            // Over HTTP/2, a server that skips 100 Continue can answer before the connection has picked up the content.
            mayStillBeSent = response is { IsSuccessStatusCode: true, Version.Major: > 1 } && content is EncodedContent { Upload: null };
            return response;
        }
        finally
        {
            // An outer handler may send the request again. A redirect that turned it into a GET has taken the content off.
            if (request.Content is not null && !mayStillBeSent)
            {
                (request.Content, request.Headers.TransferEncodingChunked) = (original, isChunked);
            }
        }
    }

    /// <summary>After any failure the content may be sent again, by us or by a retry, and must not then be in use still.</summary>
    private static async ValueTask<bool> SettleAsync(RequestBody body, HttpContent sent, HttpResponseMessage response, CancellationToken cancellationToken)
    {
        try
        {
            return !response.IsSuccessStatusCode && sent is EncodedContent encoded && await body.SettleAsync(encoded, cancellationToken).ConfigureAwait(false);
        }
        catch (OperationCanceledException)
        {
            response.Dispose();
            throw;
        }
    }

    // HTTP/1.0 has no way to send a body of unknown length.
    private bool IsFitting(HttpRequestMessage request, HttpContent content) =>
        request.Version != HttpVersion.Version10
        && content.Headers.NonValidated.TryGetValues("Content-Type", out var type) && _mediaTypes.Allows(type.ToString())
        && !BindingHeaders.Any(name => content.Headers.NonValidated.Contains(name) || request.Headers.NonValidated.Contains(name));

    private async Task<HttpResponseMessage> NegotiateAsync(
        HttpRequestMessage request, int firstChoice, Func<Task<HttpResponseMessage>> send, bool async, CancellationToken cancellationToken)
    {
        var server = request.RequestUri!;
        using var body = await RequestBody.OpenAsync(request.Content!, async, cancellationToken).ConfigureAwait(false);
        for (var choice = firstChoice; ;)
        {
            var content = body.Encode(choice < _codings.Count ? _codings[choice] : null);
            var isEncoded = content.Headers.ContentEncoding.Count > 0;
            HttpResponseMessage response;
            try
            {
                response = await SendWithAsync(request, content, send).ConfigureAwait(false);
            }
            catch (HttpRequestException) when (body.HasChanged)
            {
                _memory.Remember(server, choice);
                throw;
            }

            var canResend = await SettleAsync(body, content, response, cancellationToken).ConfigureAwait(false);
            if (response.StatusCode != HttpStatusCode.UnsupportedMediaType || request.Content is null)
            {
                if (choice != firstChoice)
                {
                    _memory.Remember(server, choice);
                }

                return response;
            }

            // A 415 to a plain body is about its type, and says nothing of codings.
            if (!isEncoded)
            {
                return response;
            }

            choice = NextChoice(choice, response);
            if (!canResend)
            {
                _memory.Remember(server, choice);
                return response;
            }

            response.Dispose();
        }
    }

    private int NextChoice(int refused, HttpResponseMessage response)
    {
        var header = response.Headers.NonValidated.TryGetValues("Accept-Encoding", out var values) ? values.ToString() : null;
        var pick = AcceptEncoding.Select(header, [.. _codings.Skip(refused + 1).Select(coding => coding.Name)]);
        return pick == AcceptEncoding.None ? _codings.Count : refused + 1 + pick;
    }
}
