using System.Net;

namespace Deflate.Client.Requests;

/// <summary>Takes the place of the caller's content while a request is sent, with its headers and other bytes.</summary>
/// <remarks>
/// Others judge content by its type. Over HTTP/2, .NET takes an unknown type for duplex and lets it write on after
/// the response. It waits for its own types. Hedging refuses a StreamContent. So a stand-in is of the original's family.
/// </remarks>
internal sealed class StandIn(HttpContent original, Func<Stream, CancellationToken, Task> write, Action onDisposed) : HttpContent
{
    public static bool IsDuplex(HttpContent content) => content is not (ByteArrayContent or ReadOnlyMemoryContent or StreamContent or MultipartContent);

    public static HttpContent For(HttpContent original, string? coding, long? length, Func<Stream, CancellationToken, Task> write, Action onDisposed)
    {
        var standIn = new StandIn(original, write, onDisposed);
        HttpContent content = original switch
        {
            StreamContent => new AsStream(standIn),
            _ => IsDuplex(original) ? standIn : new AsBytes(standIn),
        };
        foreach (var (name, values) in original.Headers.NonValidated)
        {
            content.Headers.TryAddWithoutValidation(name, values);
        }

        // Not set to null, so that an inner handler can still give the body a length by buffering it.
        content.Headers.Remove("Content-Length");
        if (length is not null)
        {
            content.Headers.ContentLength = length;
        }

        if (coding is not null)
        {
            content.Headers.ContentEncoding.Add(coding);
        }

        return content;
    }

    protected override void SerializeToStream(Stream stream, TransportContext? context, CancellationToken cancellationToken) => write(stream, cancellationToken).GetAwaiter().GetResult();

    protected override Task SerializeToStreamAsync(Stream stream, TransportContext? context) => write(stream, CancellationToken.None);

    protected override Task SerializeToStreamAsync(Stream stream, TransportContext? context, CancellationToken cancellationToken) => write(stream, cancellationToken);

    protected override bool TryComputeLength(out long length)
    {
        length = 0;
        return false;
    }

    protected override void Dispose(bool disposing)
    {
        onDisposed();
        original.Dispose();
        base.Dispose(disposing);
    }

    private sealed class AsBytes(StandIn inner) : ByteArrayContent([])
    {
        protected override void SerializeToStream(Stream stream, TransportContext? context, CancellationToken cancellationToken) => inner.CopyTo(stream, context, cancellationToken);

        protected override Task SerializeToStreamAsync(Stream stream, TransportContext? context, CancellationToken cancellationToken) => inner.CopyToAsync(stream, cancellationToken);

        protected override Stream CreateContentReadStream(CancellationToken cancellationToken) => inner.ReadAsStream(cancellationToken);

        protected override Task<Stream> CreateContentReadStreamAsync() => inner.ReadAsStreamAsync();

        protected override bool TryComputeLength(out long length) => inner.TryComputeLength(out length);

        protected override void Dispose(bool disposing)
        {
            inner.Dispose();
            base.Dispose(disposing);
        }
    }

    private sealed class AsStream(StandIn inner) : StreamContent(Stream.Null)
    {
        protected override void SerializeToStream(Stream stream, TransportContext? context, CancellationToken cancellationToken) => inner.CopyTo(stream, context, cancellationToken);

        protected override Task SerializeToStreamAsync(Stream stream, TransportContext? context, CancellationToken cancellationToken) => inner.CopyToAsync(stream, cancellationToken);

        protected override Stream CreateContentReadStream(CancellationToken cancellationToken) => inner.ReadAsStream(cancellationToken);

        protected override Task<Stream> CreateContentReadStreamAsync() => inner.ReadAsStreamAsync();

        protected override bool TryComputeLength(out long length) => inner.TryComputeLength(out length);

        protected override void Dispose(bool disposing)
        {
            inner.Dispose();
            base.Dispose(disposing);
        }
    }
}
