using System.Buffers.Binary;
using System.Runtime.CompilerServices;

namespace Deflate.Engine.Memory;

/// <summary>Little-endian loads and stores at any address. The caller guarantees that the bytes are its own.</summary>
internal static unsafe class Unaligned
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint Load32(BytePointer source) => BitConverter.IsLittleEndian
        ? Unsafe.ReadUnaligned<uint>(source)
        : BinaryPrimitives.ReverseEndianness(Unsafe.ReadUnaligned<uint>(source));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Load64(BytePointer source) => BitConverter.IsLittleEndian
        ? Unsafe.ReadUnaligned<ulong>(source)
        : BinaryPrimitives.ReverseEndianness(Unsafe.ReadUnaligned<ulong>(source));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Store64(BytePointer destination, ulong value) =>
        Unsafe.WriteUnaligned(destination, BitConverter.IsLittleEndian ? value : BinaryPrimitives.ReverseEndianness(value));
}
