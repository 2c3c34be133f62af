using System.Runtime.CompilerServices;
using Deflate.Engine.Memory;

namespace Deflate.Engine.Tests.Kernels;

public class BoundedPoolTests
{
    [Fact]
    public void Rent_AfterABurst_ReusesTheSurplusThatIsStillAlive()
    {
        var pool = new BoundedPool<object>(2, () => new object());
        var burst = Enumerable.Range(0, 5).Select(_ => pool.Rent()).ToHashSet();
        burst.ToList().ForEach(pool.Return);

        Assert.Equal(burst, Enumerable.Range(0, 5).Select(_ => pool.Rent()).ToHashSet());
    }

    [Fact]
    public void Return_BeyondTheCapacity_KeepsNoMoreAlive()
    {
        var pool = new BoundedPool<object>(2, () => new object());
        var returned = ReturnNew(pool, 5);

        GC.Collect();

        Assert.Equal(2, returned.Count(reference => reference.IsAlive));
        GC.KeepAlive(pool);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static List<WeakReference> ReturnNew(BoundedPool<object> pool, int count)
    {
        var items = Enumerable.Range(0, count).Select(_ => new object()).ToList();
        items.ForEach(pool.Return);
        return items.ConvertAll(item => new WeakReference(item));
    }
}
