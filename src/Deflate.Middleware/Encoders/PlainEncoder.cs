namespace Deflate.Middleware.Encoders;

/// <summary>Copies a body that was held, and must stay plain after all.</summary>
internal sealed class PlainEncoder(BodyBuffer destination) : IResponseEncoder
{
    public long BytesWritten { get; private set; }

    public ulong Fingerprint => 0;

    public bool CanSuspend => false;

    public void Write(ReadOnlySpan<byte> data)
    {
        destination.Append(data);
        BytesWritten += data.Length;
    }

    public void Flush()
    {
    }

    public void Finish()
    {
    }

    public void Suspend()
    {
    }

    public void Dispose()
    {
    }
}
