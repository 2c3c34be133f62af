using System.Buffers;

namespace Deflate.Middleware.Encoders;

/// <summary>Data that is valid until this is disposed.</summary>
/// <param name="data">The data.</param>
/// <param name="rented">The array that holds it, if that came from the pool.</param>
/// <param name="pool">Where the array goes back to.</param>
internal readonly struct Lease(ReadOnlyMemory<byte> data, byte[]? rented, ArrayPool<byte> pool) : IDisposable
{
    public ReadOnlyMemory<byte> Data => data;

    public void Dispose()
    {
        if (rented is not null)
        {
            pool.Return(rented);
        }
    }
}
