using System.Collections.Concurrent;

namespace Deflate.Engine.Memory;

/// <summary>Keeps up to a fixed number of idle objects; one returned beyond that is left to the collector.</summary>
internal sealed class BoundedPool<T>(int capacity, Func<T> create)
    where T : class
{
    private readonly T?[] _slots = new T?[capacity];

    // States are large objects, which are collected rarely. Until then a burst can use the surplus again.
    private readonly ConcurrentStack<WeakReference<T>> _surplus = new();

    public T Rent()
    {
        // Always searching from the front reuses the same few objects, whose memory is still in cache.
        T?[] slots = _slots;
        for (int i = 0; i < slots.Length; i++)
        {
            if (slots[i] is not null && Interlocked.Exchange(ref slots[i], null) is { } item)
            {
                return item;
            }
        }

        while (_surplus.TryPop(out WeakReference<T>? reference))
        {
            if (reference.TryGetTarget(out T? item))
            {
                return item;
            }
        }

        return create();
    }

    public void Return(T item)
    {
        T?[] slots = _slots;
        for (int i = 0; i < slots.Length; i++)
        {
            if (slots[i] is null && Interlocked.CompareExchange(ref slots[i], item, null) is null)
            {
                return;
            }
        }

        _surplus.Push(new WeakReference<T>(item));
    }
}
