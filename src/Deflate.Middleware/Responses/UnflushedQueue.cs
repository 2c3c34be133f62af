using System.Buffers;
using Deflate.Middleware.Encoders;

namespace Deflate.Middleware.Responses;

/// <summary>
/// What the app has put in <c>BodyWriter</c> and not flushed. Only the app can end that, so it is kept as the server would
/// keep it: in small segments that never move.
/// </summary>
internal struct UnflushedQueue
{
    // Holds what the JSON serializer writes between two flushes.
    private const int SegmentSize = 32 * 1024;

    // Segments beyond this are left to the collector, so that one huge body does not stay behind in the pool.
    private const int MaxPooledBytes = 1024 * 1024;

    // The segments before the last. Most responses have none.
    private Queue<Lease>? _full;
    private byte[]? _last;
    private int _lastLength;
    private bool _lastIsPooled;

    public long Length { get; private set; }

    /// <summary>Whether it is too long to be copied in one go.</summary>
    public readonly bool IsLong => Length > MaxPooledBytes;

    public Memory<byte> GetMemory(int sizeHint, ArrayPool<byte> pool)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(sizeHint);
        if (_last is not null && _last.Length - _lastLength < Math.Max(sizeHint, 1))
        {
            (_full ??= []).Enqueue(TakeLast(pool));
        }

        if (_last is null)
        {
            var size = Math.Max(sizeHint, SegmentSize);
            _lastIsPooled = Length + size <= MaxPooledBytes;
            _last = _lastIsPooled ? pool.Rent(size) : GC.AllocateUninitializedArray<byte>(size);
        }

        return _last.AsMemory(_lastLength);
    }

    public void Advance(int bytes)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan((uint)bytes, (uint)((_last?.Length ?? 0) - _lastLength), nameof(bytes));
        _lastLength += bytes;
        Length += bytes;
    }

    /// <summary>Hands the oldest segment to the caller.</summary>
    public bool TryTake(ArrayPool<byte> pool, out Lease segment)
    {
        var hasMore = _full is { Count: > 0 } || _last is not null;
        segment = _full is { Count: > 0 } ? _full.Dequeue() : TakeLast(pool);
        Length -= segment.Data.Length;
        return hasMore;
    }

    public void Clear(ArrayPool<byte> pool)
    {
        while (TryTake(pool, out var segment))
        {
            segment.Dispose();
        }
    }

    private Lease TakeLast(ArrayPool<byte> pool)
    {
        var segment = new Lease(_last.AsMemory(0, _lastLength), _lastIsPooled ? _last : null, pool);
        _last = null;
        _lastLength = 0;
        return segment;
    }
}
