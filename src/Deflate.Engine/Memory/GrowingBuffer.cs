using System.Buffers;

namespace Deflate.Engine.Memory;

/// <summary>Gathers output of unknown length in rented pieces, so that it is copied only once.</summary>
internal sealed class GrowingBuffer(int expectedLength) : IBufferWriter<byte>, IDisposable
{
    // Larger pieces would leave the shared pool holding much memory after one large message.
    private const int MinPiece = 4 * 1024;
    private const int MaxPiece = 1024 * 1024;

    private readonly List<byte[]> _pieces = [];
    private int _free;
    private int _length;

    public Span<byte> GetSpan(int sizeHint = 0) => GetMemory(sizeHint).Span;

    /// <summary>Each piece is filled to its end before the next is rented, so only one byte can be promised.</summary>
    public Memory<byte> GetMemory(int sizeHint = 0)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(sizeHint, 1);
        if (_free == 0)
        {
            _pieces.Add(ArrayPool<byte>.Shared.Rent(Math.Clamp(Math.Max(expectedLength, _length), MinPiece, MaxPiece)));
            _free = _pieces[^1].Length;
        }

        return _pieces[^1].AsMemory(^_free);
    }

    public void Advance(int count)
    {
        _free -= count;
        _length = checked(_length + count);
    }

    public byte[] ToArray()
    {
        byte[] result = GC.AllocateUninitializedArray<byte>(_length);
        Span<byte> rest = result;
        foreach (byte[] piece in _pieces)
        {
            int length = Math.Min(piece.Length, rest.Length);
            piece.AsSpan(0, length).CopyTo(rest);
            rest = rest[length..];
        }

        return result;
    }

    public void Dispose()
    {
        _pieces.ForEach(static piece => ArrayPool<byte>.Shared.Return(piece));
        _pieces.Clear();
    }
}
