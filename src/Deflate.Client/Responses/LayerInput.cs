using Deflate.Shared;

namespace Deflate.Client.Responses;

/// <summary>The bytes that go into one decoder of a stack. It counts them, and shows how they start.</summary>
/// <param name="source">The response's body, or the decoder before this one. It is disposed with this stream.</param>
/// <param name="getLimit">The most bytes that may have passed by now.</param>
internal sealed class LayerInput(Stream source, Func<long> getLimit) : ReadOnlyStream
{
    private readonly byte[] _start = new byte[2];
    private int _startLength;
    private bool _hasStart;

    public long Total { get; private set; }

    /// <summary>Whether the bytes start as gzip or zlib does, as far as they go. Raw deflate has no header.</summary>
    public bool HasHeader => _start.AsSpan(0, _startLength) switch
    {
        [0x1f] or [0x1f, 0x8b] => true,
        [var method] => NamesDeflate(method),
        [var method, var flags] => NamesDeflate(method) && ((method << 8) | flags) % 31 == 0,
        _ => false,
    };

    /// <summary>Reads ahead as far as <see cref="HasHeader"/> needs.</summary>
    public void ReadStart()
    {
        while (!_hasStart)
        {
            AddToStart(source.Read(_start.AsSpan(_startLength)));
        }
    }

    /// <inheritdoc cref="ReadStart"/>
    public async ValueTask ReadStartAsync(CancellationToken cancellationToken)
    {
        while (!_hasStart)
        {
            AddToStart(await source.ReadAsync(_start.AsMemory(_startLength), cancellationToken).ConfigureAwait(false));
        }
    }

    public override int Read(Span<byte> buffer)
    {
        ReadStart();
        return Total < _startLength ? TakeStart(buffer) : Count(source.Read(buffer));
    }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        await ReadStartAsync(cancellationToken).ConfigureAwait(false);
        if (Total < _startLength)
        {
            return TakeStart(buffer.Span);
        }

        return Count(await source.ReadAsync(buffer, cancellationToken).ConfigureAwait(false));
    }

    protected override void Dispose(bool disposing)
    {
        source.Dispose();
        base.Dispose(disposing);
    }

    /// <summary>zlib's first byte: method 8, and a window of at most 32 KiB (RFC 1950 §2.2).</summary>
    private static bool NamesDeflate(byte method) => (method & 0x8f) == 8;

    private void AddToStart(int read)
    {
        _startLength += read;
        _hasStart = read == 0 || _startLength == _start.Length;
    }

    private int TakeStart(Span<byte> buffer)
    {
        var count = Math.Min(buffer.Length, _startLength - (int)Total);
        _start.AsSpan((int)Total, count).CopyTo(buffer);
        return Count(count);
    }

    private int Count(int read)
    {
        Total += read;
        return Total <= getLimit()
            ? read
            : throw new InvalidDataException("The response has several codings, and an inner one is far larger than the bytes that were sent.");
    }
}
