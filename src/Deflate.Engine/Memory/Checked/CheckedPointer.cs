using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Deflate.Engine.Memory.Checked;

/// <summary>Stands in for a pointer in the checked build. It may point anywhere, but reads and writes only inside its buffer.</summary>
/// <remarks>A guard page misses an access that strays from one array into the next. This does not.</remarks>
internal readonly unsafe struct CheckedPointer<T>
    where T : unmanaged
{
    private readonly byte* _buffer;

    // Both are in bytes, so that a cast to another element type keeps them.
    private readonly long _length;
    private readonly long _offset;

    public CheckedPointer(T* first, int length)
        : this((byte*)first, (long)length * sizeof(T), 0)
    {
    }

    private CheckedPointer(byte* buffer, long length, long offset)
    {
        _buffer = buffer;
        _length = length;
        _offset = offset;
    }

    private nuint Address => (nuint)(_buffer + _offset);

    public ref T this[long index] => ref *(this + index).Check(sizeof(T));

    public ref T this[ulong index] => ref this[(long)index];

    /// <summary>Lets a pointer take the result of <c>stackalloc</c>.</summary>
    public static implicit operator CheckedPointer<T>(Span<T> stack) => new((T*)Unsafe.AsPointer(ref MemoryMarshal.GetReference(stack)), stack.Length);

    public static explicit operator CheckedPointer<byte>(CheckedPointer<T> pointer) => new(pointer._buffer, pointer._length, pointer._offset);

    public static explicit operator CheckedPointer<uint>(CheckedPointer<T> pointer) => new(pointer._buffer, pointer._length, pointer._offset);

    public static CheckedPointer<T> operator +(CheckedPointer<T> pointer, long count) => new(pointer._buffer, pointer._length, pointer._offset + (count * sizeof(T)));

    public static CheckedPointer<T> operator +(CheckedPointer<T> pointer, ulong count) => pointer + (long)count;

    public static CheckedPointer<T> operator -(CheckedPointer<T> pointer, long count) => pointer + -count;

    public static CheckedPointer<T> operator -(CheckedPointer<T> pointer, ulong count) => pointer - (long)count;

    public static CheckedPointer<T> operator ++(CheckedPointer<T> pointer) => pointer + 1L;

    public static CheckedPointer<T> operator --(CheckedPointer<T> pointer) => pointer - 1L;

    public static long operator -(CheckedPointer<T> left, CheckedPointer<T> right) => (long)(left.Address - right.Address) / sizeof(T);

    public static bool operator <(CheckedPointer<T> left, CheckedPointer<T> right) => left.Address < right.Address;

    public static bool operator >(CheckedPointer<T> left, CheckedPointer<T> right) => left.Address > right.Address;

    public static bool operator <=(CheckedPointer<T> left, CheckedPointer<T> right) => left.Address <= right.Address;

    public static bool operator >=(CheckedPointer<T> left, CheckedPointer<T> right) => left.Address >= right.Address;

    /// <summary>The plain pointer, for one access of so many bytes.</summary>
    /// <exception cref="UnreachableException">They are not all inside the buffer. Nothing in the product catches this.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T* Check(int bytes)
    {
        if (_offset < 0 || _offset > _length - bytes)
        {
            ThrowOutOfBounds(bytes, _offset, _length);
        }

        return (T*)(_buffer + _offset);
    }

    [DoesNotReturn]
    private static void ThrowOutOfBounds(int bytes, long offset, long length) =>
        throw new UnreachableException($"An access of {bytes} bytes at offset {offset} leaves a buffer of {length} bytes.");
}
