namespace Deflate.Engine.Tests.Safety;

/// <summary>
/// A source that is always ready, never ends and never looks at a cancellation token, so that only the engine can stop
/// the reading. It fails the test after <see cref="GiveUpAt"/> bytes.
/// </summary>
internal sealed class EndlessStream(byte[] start, byte[] unit, Action<long> onRead) : MemoryStream
{
    private const long GiveUpAt = 200 << 20;

    private readonly byte[] _units = SampleData.Repeat(unit, unit.Length * 4096);
    private ReadOnlyMemory<byte> _next = start;
    private long _position;

    public override bool CanSeek => false;

    public override int Read(Span<byte> buffer)
    {
        Assert.True(_position < GiveUpAt, "The reading did not stop.");
        onRead(_position);
        _next = _next.IsEmpty ? _units : _next;
        var count = Math.Min(buffer.Length, _next.Length);
        _next.Span[..count].CopyTo(buffer);
        _next = _next[count..];
        _position += count;
        return count;
    }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) => new(Read(buffer.Span));
}
