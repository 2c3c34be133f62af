using System.Buffers;
using System.Numerics;

namespace Deflate.Middleware.Encoders;

/// <summary>Takes arrays up to a length from the shared pool, and leaves longer ones to the collector.</summary>
/// <remarks>
/// The shared pool keeps an array of each size for each thread. A body of 4 MB grows through all the sizes, so it would
/// leave 8 MB behind on every thread that has held one, which no option bounds.
/// </remarks>
/// <param name="maxPooled">Rounded up to a power of two, as all lengths are.</param>
internal sealed class ShortArrayPool(int maxPooled) : ArrayPool<byte>
{
    private readonly uint _maxPooled = BitOperations.RoundUpToPowerOf2((uint)maxPooled);

    public override byte[] Rent(int minimumLength)
    {
        if (minimumLength <= _maxPooled)
        {
            return Shared.Rent(minimumLength);
        }

        var rounded = Math.Min(BitOperations.RoundUpToPowerOf2((uint)minimumLength), (uint)Array.MaxLength);
        return GC.AllocateUninitializedArray<byte>((int)rounded);
    }

    public override void Return(byte[] array, bool clearArray = false)
    {
        if (array.Length <= _maxPooled)
        {
            Shared.Return(array, clearArray);
        }
    }
}
