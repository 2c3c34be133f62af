using System.Runtime.CompilerServices;

namespace Deflate.Engine.Memory;

/// <summary>Gives a kernel's pointer the buffer that it must stay in. Only the checked build keeps that knowledge.</summary>
internal static unsafe class Bounds
{
#if CHECKED_ACCESS
    public static CheckedPointer<T> Of<T>(T* first, int length)
        where T : unmanaged => new(first, length);

    public static CheckedPointer<T> Of<T>(T* pinned, ReadOnlySpan<T> buffer)
        where T : unmanaged => new(pinned, buffer.Length);

    public static Span<T> AsSpan<T>(CheckedPointer<T> first, int length)
        where T : unmanaged => new(first.Check(length * sizeof(T)), length);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static CheckedPointer<T> Choose<T>(nint mask, CheckedPointer<T> ifSet, CheckedPointer<T> ifClear)
        where T : unmanaged => mask != 0 ? ifSet : ifClear;
#else
    /// <summary>A pointer that may reach so many elements.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T* Of<T>(T* first, int length)
        where T : unmanaged => first;

    /// <summary>A pointer that may reach all of the buffer that it pins.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T* Of<T>(T* pinned, ReadOnlySpan<T> buffer)
        where T : unmanaged => pinned;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Span<T> AsSpan<T>(T* first, int length)
        where T : unmanaged => new(first, length);

    /// <summary>The first pointer if the mask is all ones, and the second if it is 0, with no branch.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T* Choose<T>(nint mask, T* ifSet, T* ifClear)
        where T : unmanaged => (T*)((nint)ifClear + (((nint)ifSet - (nint)ifClear) & mask));
#endif
}
