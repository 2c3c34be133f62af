namespace Deflate.Client.Tests.Support;

/// <summary>A caller's own type of content: text from a callback.</summary>
internal sealed class PushContent : HttpContent
{
    private readonly Func<Stream, Task> _write;
    private readonly long? _length;

    public PushContent(Func<Stream, Task> write, long? length = null) => (_write, _length, Headers.ContentType) = (write, length, new("text/plain"));

    protected override Task SerializeToStreamAsync(Stream stream, TransportContext? context) => _write(stream);

    protected override void SerializeToStream(Stream stream, TransportContext? context, CancellationToken cancellationToken) => _write(stream).GetAwaiter().GetResult();

    protected override bool TryComputeLength(out long length)
    {
        length = _length ?? 0;
        return _length is not null;
    }
}
