using System.Buffers.Binary;
using System.Runtime.CompilerServices;

namespace Deflate.Engine.Compression.Blocks;

/// <summary>Writes fields lowest bit first. The buffer needs 8 bytes of room beyond what is written.</summary>
internal ref struct BitWriter(Span<byte> buffer, int position, ulong bits, int count)
{
    public readonly Span<byte> Buffer = buffer;

    /// <summary>The whole bytes written.</summary>
    public int Position = position;

    /// <summary>Up to 7 bits that wait for their byte to fill.</summary>
    public ulong Bits = bits;
    public int Count = count;

    /// <summary>Adds up to 56 bits.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Write(ulong value, int bitCount)
    {
        Bits |= value << Count;
        Count += bitCount;
        BinaryPrimitives.WriteUInt64LittleEndian(Buffer.Slice(Position, sizeof(ulong)), Bits);
        Position += Count >> 3;
        Bits >>= Count & ~7;
        Count &= 7;
    }

    public void AlignToByte() => Write(0, -Count & 7);
}
