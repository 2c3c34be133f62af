using System.Buffers;
using System.Collections.Concurrent;

namespace Deflate.Middleware.Tests.Support;

/// <summary>Notices an array that is kept or returned twice, and spoils a returned one so that later use shows.</summary>
internal sealed class CountingPool : ArrayPool<byte>
{
    private readonly ConcurrentDictionary<byte[], bool> _rented = new();
    private int _strayReturns;

    public long RentedBytes => _rented.Keys.Sum(array => (long)array.Length);

    public override byte[] Rent(int minimumLength)
    {
        var array = new byte[minimumLength];
        _rented[array] = true;
        return array;
    }

    public override void Return(byte[] array, bool clearArray = false)
    {
        Array.Fill(array, (byte)'?');
        if (!_rented.TryRemove(array, out _))
        {
            Interlocked.Increment(ref _strayReturns);
        }
    }

    public void AssertAllReturned() => Assert.True(_rented.IsEmpty && _strayReturns == 0, $"{_rented.Count} arrays kept, {_strayReturns} returned twice.");
}
