using System.Buffers;

namespace Deflate.Middleware.Encoders;

/// <summary>Bytes in one pooled array. Its owner bounds them.</summary>
internal sealed class BodyBuffer(ArrayPool<byte> pool) : IBufferWriter<byte>
{
    // Most bodies, and most slices once they are encoded, fit in this and so are never moved.
    private const int InitialSize = 32 * 1024;

    private byte[]? _array;

    public int Length { get; private set; }

    public int Capacity => _array?.Length ?? 0;

    public ReadOnlyMemory<byte> Data => _array.AsMemory(0, Length);

    public Span<byte> GetSpan(int sizeHint = 0) => GetMemory(sizeHint).Span;

    public Memory<byte> GetMemory(int sizeHint = 0)
    {
        var needed = checked(Length + Math.Max(sizeHint, 1));
        if (needed > Capacity)
        {
            // The pool rounds up to a power of two, so the buffer at least doubles.
            using var old = Detach();
            _array = pool.Rent(Math.Max(needed, InitialSize));
            old.Data.CopyTo(_array);
            Length = old.Data.Length;
        }

        return _array.AsMemory(Length);
    }

    public void Advance(int count) => Length += count;

    public void Append(ReadOnlySpan<byte> data)
    {
        if (!data.IsEmpty)
        {
            data.CopyTo(GetSpan(data.Length));
            Length += data.Length;
        }
    }

    /// <summary>Forgets the data and returns the array. The buffer can be used again.</summary>
    public void Release() => Detach().Dispose();

    /// <summary>Hands the data and its array to the caller. The buffer is empty, and can be used again.</summary>
    public Lease Detach()
    {
        var lease = new Lease(Data, _array, pool);
        _array = null;
        Length = 0;
        return lease;
    }
}
