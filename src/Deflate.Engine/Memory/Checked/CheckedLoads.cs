global using Deflate.Engine.Memory.Checked;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Deflate.Engine.Memory.Checked;

/// <summary>The framework's loads and stores, under their own names, for a <see cref="CheckedPointer{T}"/>.</summary>
internal static unsafe class CheckedLoads
{
    extension(Unsafe)
    {
        public static T ReadUnaligned<T>(BytePointer source) => Unsafe.ReadUnaligned<T>(source.Check(Unsafe.SizeOf<T>()));

        public static void WriteUnaligned<T>(BytePointer destination, T value) => Unsafe.WriteUnaligned(destination.Check(Unsafe.SizeOf<T>()), value);
    }

    extension(Vector)
    {
        public static Vector<T> Load<T>(CheckedPointer<T> source)
            where T : unmanaged => Vector.Load(source.Check(Vector<byte>.Count));
    }

    public static void Store<T>(this Vector<T> value, CheckedPointer<T> destination)
        where T : unmanaged => value.Store(destination.Check(Vector<byte>.Count));

    public static void Store<T>(this Vector128<T> value, CheckedPointer<T> destination)
        where T : unmanaged => value.Store(destination.Check(Vector128<byte>.Count));

    public static void Store<T>(this Vector256<T> value, CheckedPointer<T> destination)
        where T : unmanaged => value.Store(destination.Check(Vector256<byte>.Count));

    public static void Store<T>(this Vector512<T> value, CheckedPointer<T> destination)
        where T : unmanaged => value.Store(destination.Check(Vector512<byte>.Count));
}

/// <inheritdoc cref="CheckedLoads"/>
/// <remarks>Each width needs a class, since static extensions that differ only in their result cannot share one.</remarks>
internal static unsafe class CheckedLoads128
{
    extension(Vector128)
    {
        public static Vector128<T> Load<T>(CheckedPointer<T> source)
            where T : unmanaged => Vector128.Load(source.Check(Vector128<byte>.Count));
    }
}

/// <inheritdoc cref="CheckedLoads"/>
internal static unsafe class CheckedLoads256
{
    extension(Vector256)
    {
        public static Vector256<T> Load<T>(CheckedPointer<T> source)
            where T : unmanaged => Vector256.Load(source.Check(Vector256<byte>.Count));
    }
}

/// <inheritdoc cref="CheckedLoads"/>
internal static unsafe class CheckedLoads512
{
    extension(Vector512)
    {
        public static Vector512<T> Load<T>(CheckedPointer<T> source)
            where T : unmanaged => Vector512.Load(source.Check(Vector512<byte>.Count));
    }
}
