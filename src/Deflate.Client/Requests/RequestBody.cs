using System.Net.Http.Json;
using Deflate.Engine;

namespace Deflate.Client.Requests;

/// <summary>The caller's content for the length of one send: in memory if it is small, and otherwise a source to stream from.</summary>
/// <remarks>Content that can be written only once is never read ahead, so a failed connection leaves it whole for a retry.</remarks>
internal sealed class RequestBody : IDisposable
{
    private readonly HttpContent _content;
    private readonly bool _canRepeat;
    private readonly BodyHead? _head;
    private readonly ReplayGuard? _json;
    private int _attempts;

    private RequestBody(HttpContent content, bool canRepeat, BodyHead? head, ReplayGuard? json) =>
        (_content, _canRepeat, _head, _json) = (content, canRepeat, head, json);

    /// <summary>Whether an attempt failed because the content was no longer what the one before had sent.</summary>
    public bool HasChanged => _json is { HasFailed: true };

    public static async ValueTask<RequestBody> OpenAsync(HttpContent content, bool async, CancellationToken cancellationToken)
    {
        var length = content.Headers.ContentLength;
        var canRepeat = content switch
        {
            StreamContent when length is not null =>
                (async ? await content.ReadAsStreamAsync(cancellationToken).ConfigureAwait(false) : content.ReadAsStream(cancellationToken)).CanSeek,

            // An asynchronous sequence is often a queue, which has other items the second time.
            JsonContent json => json.Value is not (IAsyncEnumerable<object> or IAsyncDisposable),

            // Should such content come out shorter the second time, its declared length makes that an error.
            _ => length is not null,
        };

        var guard = canRepeat && length is null ? new ReplayGuard(content) : null;
        var head = guard is not null ? await BodyHead.ReadAsync(guard, cancellationToken).ConfigureAwait(false)
            : canRepeat && length is <= BodyHead.Capacity and { } declared ? await BodyHead.ReadAsync(content, declared, async, cancellationToken).ConfigureAwait(false)
            : null;
        return new RequestBody(content, canRepeat && head is not { HasWaited: true }, head, guard);
    }

    /// <summary>The content to send: in <paramref name="coding"/>, unless that is null or would not pay.</summary>
    public HttpContent Encode(RequestCoding? coding)
    {
        if (_head?.Whole is { } whole)
        {
            var compressed = whole.Length >= coding?.MinimumSize ? DeflateCodec.Compress(whole.Span, coding.Options) : null;
            return compressed?.Length < whole.Length ? FromMemory(compressed, coding) : FromMemory(whole, null);
        }

        var isReplay = _attempts++ > 0;
        return coding is not null ? new EncodedContent(_content, coding.Name, length: null, (connection, async, token) => CompressAsync(connection, coding.Options, isReplay, async, token))
            : _json is not null ? new EncodedContent(_content, coding: null, length: null, (connection, async, token) => CopyToAsync(connection, isReplay, async, token))
            : _content;
    }

    /// <summary>Returns whether the body can be sent again, once it can: over HTTP/2 an answer may overtake the upload.</summary>
    public async ValueTask<bool> SettleAsync(EncodedContent sent, CancellationToken cancellationToken)
    {
        if (sent.Upload is not { } upload)
        {
            return true;
        }

        if (_canRepeat)
        {
            await upload.WaitAsync(cancellationToken).ConfigureAwait(false);
        }

        return _canRepeat;
    }

    public void Dispose() => _head?.Abandon();

    private EncodedContent FromMemory(ReadOnlyMemory<byte> bytes, RequestCoding? coding) =>
        new(_content, coding?.Name, bytes.Length, (connection, async, token) => connection.WriteAsync(bytes, async, token).AsTask());

    private Task CopyToAsync(Stream destination, bool isReplay, bool async, CancellationToken cancellationToken) =>
        _head?.TryTake() == true ? _head.ResumeAsync(destination, cancellationToken)
        : _json?.CopyToAsync(destination, isReplay, async, cancellationToken) ?? _content.CopyToAsync(destination, async, cancellationToken);

    private async Task CompressAsync(Stream connection, DeflaterOptions options, bool isReplay, bool async, CancellationToken cancellationToken)
    {
        var declared = _content.Headers.ContentLength;
        var upload = new UploadStream(connection, options, isLive: declared is null, async, cancellationToken);
        try
        {
            await CopyToAsync(upload, isReplay, async, cancellationToken).ConfigureAwait(false);
            BodyHead.CheckLength(declared, upload.Total);
            await upload.FinishAsync().ConfigureAwait(false);
        }
        finally
        {
            await upload.ReleaseAsync().ConfigureAwait(false);
        }
    }
}
