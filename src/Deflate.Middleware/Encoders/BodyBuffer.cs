using System.Buffers;

namespace Deflate.Middleware.Encoders;

/// <summary>Bytes in one pooled array, so that the engine can compress them in one call.</summary>
internal class BodyBuffer(ArrayPool<byte> pool) : IBufferWriter<byte>
{
    // Holds what the JSON serializer writes between two flushes, so that most bodies are never moved.
    private const int InitialSize = 32 * 1024;

    private byte[] _array = [];
    private int _start;
    private int _end;

    public int Length => _end - _start;

    public ReadOnlyMemory<byte> Data => _array.AsMemory(_start, Length);

    public Span<byte> GetSpan(int sizeHint = 0) => GetMemory(sizeHint).Span;

    public Memory<byte> GetMemory(int sizeHint = 0)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(sizeHint);
        if (Length == 0)
        {
            (_start, _end) = (0, 0);
        }

        if (_array.Length - _end < Math.Max(sizeHint, 1))
        {
            Grow(Math.Max(sizeHint, 1));
        }

        return _array.AsMemory(_end);
    }

    public void Advance(int count)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan((uint)count, (uint)(_array.Length - _end), nameof(count));
        _end += count;
    }

    public void Append(ReadOnlySpan<byte> data)
    {
        if (!data.IsEmpty)
        {
            data.CopyTo(GetSpan(data.Length));
            _end += data.Length;
        }
    }

    public void Prepend(ReadOnlySpan<byte> data)
    {
        if (!data.IsEmpty)
        {
            var length = Length;
            _ = GetSpan(data.Length);
            _array.AsSpan(_start, length).CopyTo(_array.AsSpan(_start + data.Length));
            data.CopyTo(_array.AsSpan(_start));
            _end += data.Length;
        }
    }

    /// <summary>Forgets the data, but leaves the memory last handed out where it is: the app may be writing to it.</summary>
    public void Consume() => _start = _end;

    /// <summary>Forgets the data and returns the array. The buffer can be used again.</summary>
    public void Release() => Detach().Dispose();

    /// <summary>Hands the data and its array to the caller. The buffer is empty, and can be used again.</summary>
    public Lease Detach()
    {
        var lease = new Lease(Data, _array, pool);
        (_array, _start, _end) = ([], 0, 0);
        return lease;
    }

    private void Grow(int room)
    {
        // Quadrupling reaches the default buffer size in one move; beyond a megabyte it would waste too much.
        var length = Length;
        var generous = Math.Min((long)length * (length < 1 << 20 ? 4 : 2), Array.MaxLength);
        var larger = pool.Rent(Math.Max(checked(length + room), Math.Max((int)generous, InitialSize)));
        Data.CopyTo(larger);
        Release();
        (_array, _end) = (larger, length);
    }

    /// <summary>Data that is valid until this is disposed.</summary>
    internal readonly struct Lease(ReadOnlyMemory<byte> data, byte[] array, ArrayPool<byte> pool) : IDisposable
    {
        public ReadOnlyMemory<byte> Data => data;

        public void Dispose()
        {
            if (array.Length > 0)
            {
                pool.Return(array);
            }
        }
    }
}
