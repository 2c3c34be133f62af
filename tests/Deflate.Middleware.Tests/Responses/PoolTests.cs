using Deflate.Middleware.Responses;

namespace Deflate.Middleware.Tests.Responses;

public sealed class PoolTests
{
    // The shared pool hands a thread the array that it has just returned.
    [Theory]
    [InlineData(128 * 1024, 200_000, true)]
    [InlineData(128 * 1024, 300_000, false)]
    [InlineData(0, 200_000, true)]
    [InlineData(3_000_000, 4_000_000, true)]
    public void Array_Returned_IsKeptOnlyIfOrdinaryResponsesNeedItsSize(int bufferSize, int length, bool isKept)
    {
        using var services = new ServiceCollection().AddDeflateCompression(options => options.BufferSize = bufferSize).BuildServiceProvider();
        var pool = services.GetRequiredService<ResponseSettings>().Pool;
        var array = pool.Rent(length);

        pool.Return(array);

        Assert.InRange(array.Length, length, 2 * length);
        Assert.Equal(isKept, ReferenceEquals(array, pool.Rent(length)));
    }
}
