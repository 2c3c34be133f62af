namespace Deflate.Middleware.Tests.Support;

/// <summary>A request body of undeclared length.</summary>
internal sealed class StreamedContent : HttpContent
{
    private readonly Func<Stream, Task> _write;

    public StreamedContent(string coding, Func<Stream, Task> write)
    {
        _write = write;
        Headers.ContentEncoding.Add(coding);
    }

    protected override Task SerializeToStreamAsync(Stream stream, TransportContext? context) => _write(stream);

    protected override bool TryComputeLength(out long length)
    {
        length = 0;
        return false;
    }
}
