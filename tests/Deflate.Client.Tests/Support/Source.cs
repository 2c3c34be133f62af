namespace Deflate.Client.Tests.Support;

/// <summary>A caller's stream, which may be forward-only, slow or faulty.</summary>
internal sealed class Source(byte[] bytes, bool canSeek = true) : Stream
{
    private readonly MemoryStream _bytes = new(bytes);

    /// <summary>What each read waits. A slow source gives its bytes in about four reads.</summary>
    public TimeSpan Delay { get; init; }

    /// <summary>Thrown by a read once half the bytes are out.</summary>
    public Exception? Fault { get; init; }

    public long BytesRead { get; private set; }

    public override bool CanRead => _bytes.CanRead;

    public override bool CanSeek => canSeek;

    public override bool CanWrite => false;

    public override long Length => canSeek ? _bytes.Length : throw new NotSupportedException();

    public override long Position
    {
        get => _bytes.Position;
        set => Seek(value, SeekOrigin.Begin);
    }

    public override int Read(byte[] buffer, int offset, int count)
    {
        Thread.Sleep(Delay);
        return Take(buffer.AsSpan(offset, count));
    }

    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        await Task.Delay(Delay, CancellationToken.None);
        return Take(buffer.Span);
    }

    public override long Seek(long offset, SeekOrigin origin) => canSeek ? _bytes.Seek(offset, origin) : throw new NotSupportedException();

    public override void Flush()
    {
    }

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        _bytes.Dispose();
        base.Dispose(disposing);
    }

    private int Take(Span<byte> buffer)
    {
        if (Fault is not null && _bytes.Position >= bytes.Length / 2)
        {
            throw Fault;
        }

        var count = _bytes.Read(buffer[..Math.Min(buffer.Length, 1 + (bytes.Length / 4))]);
        BytesRead += count;
        return count;
    }
}
