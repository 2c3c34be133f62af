using System.Buffers;

namespace Deflate.Engine.Memory;

/// <summary>An adapter's I/O buffer. It goes back to the pool once, and never while a read or write may touch it.</summary>
internal sealed class RentedBuffer(object owner) : IDisposable
{
    // Large enough that calls on the inner stream cost little; it counts towards a stream's live state.
    public const int Size = 16 * 1024;

    private UseGuard _guard;

    /// <summary>Valid only during a <see cref="Use"/>.</summary>
    public byte[] Array { get; } = ArrayPool<byte>.Shared.Rent(Size);

    public bool IsDisposed => _guard.IsDisposed;

    /// <summary>Begins a call on the owner, which lasts until the result is disposed.</summary>
    public Scope Use()
    {
        _guard.Enter(owner);
        return new Scope(this);
    }

    public void Dispose() => ReturnIf(_guard.Close());

    private void ReturnIf(bool isReleased)
    {
        if (isReleased)
        {
            ArrayPool<byte>.Shared.Return(Array);
        }
    }

    public readonly struct Scope(RentedBuffer buffer) : IDisposable
    {
        public void Dispose() => buffer.ReturnIf(buffer._guard.Exit());
    }
}
