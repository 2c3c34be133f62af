using Deflate.Engine.Format;
using Deflate.Engine.Memory;

namespace Deflate.Engine.Decompression;

/// <summary>
/// The last 32 KiB of output, followed by room for more. Decoding here and copying out is faster than decoding into a
/// caller's small buffers, where most matches would start in one piece of memory and end in another.
/// </summary>
internal sealed class OutputWindow
{
    // More room would move the history less often, but take a stream's state over 128 KB.
    private const int Capacity = Alphabet.MaxDistance + (60 * 1024);

    private readonly byte[] _buffer = GC.AllocateUninitializedArray<byte>(Capacity);
    private int _delivered;
    private int _end;

    // 1 while the last byte is kept back.
    private int _held;

    public bool HasUndelivered => _delivered < _end - _held;

    public void Reset() => _delivered = _end = _held = 0;

    /// <summary>Gives room for more output, once all is delivered.</summary>
    public OutputCursor Open()
    {
        if (_end == Capacity)
        {
            BulkCopy.Copy(_buffer.AsSpan(Capacity - Alphabet.MaxDistance), _buffer);
            _end = Alphabet.MaxDistance;
        }

        return new OutputCursor(_buffer, _end);
    }

    public void Close(in OutputCursor output, bool holdsLastByte)
    {
        _delivered = output.Start - _held;
        _end = output.Position;
        _held = holdsLastByte && _delivered < _end ? 1 : 0;
    }

    public int Deliver(Span<byte> destination)
    {
        int length = Math.Min(destination.Length, _end - _held - _delivered);
        BulkCopy.Copy(_buffer.AsSpan(_delivered, length), destination);
        _delivered += length;
        return length;
    }
}
