using System.Runtime.CompilerServices;
using Deflate.Engine.Memory;

namespace Deflate.Engine.Compression.Matching;

/// <summary>Where each gram of three or four bytes was last seen, for matches too short to be on a <see cref="HashChain"/>.</summary>
/// <remarks>An entry is the low 16 bits of a position. A stale one stands for some other place, and fails the comparison.</remarks>
internal sealed unsafe class RecentGrams(int maxBits)
{
    private readonly ushort[] _entries = GC.AllocateUninitializedArray<ushort>(1 << maxBits);
    private bool _isStale;

    public int Bits { get; private set; }

    /// <summary>Enters a position, and returns how far back its entry pointed: from 0 to 65,535, and unchecked.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static nint Exchange(UShortPointer entries, int bits, BytePointer current, int gramLength, nint position)
    {
        UShortPointer entry = entries + GramHash.Of(Unaligned.Load64(current), GramHash.Multiplier(gramLength), 64 - bits);
        nint distance = (ushort)(position - entry[0]);
        entry[0] = (ushort)position;
        return distance;
    }

    /// <summary>Enters the grams that start before a position and hold its byte.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void EnterAcross(UShortPointer entries, int bits, BytePointer data, int gramLength, nint position)
    {
        (ulong multiplier, int shift) = (GramHash.Multiplier(gramLength), 64 - bits);
        if (gramLength == 4)
        {
            entries[GramHash.Of(Unaligned.Load64(data + position - 3), multiplier, shift)] = (ushort)(position - 3);
        }

        entries[GramHash.Of(Unaligned.Load64(data + position - 2), multiplier, shift)] = (ushort)(position - 2);
        entries[GramHash.Of(Unaligned.Load64(data + position - 1), multiplier, shift)] = (ushort)(position - 1);
    }

    /// <summary>Forgets every gram, and sizes the table for that many bytes.</summary>
    public void Reset(int length) => (Bits, _isStale) = (Math.Min(int.Log2(length) + 3, maxBits), true);

    public void Clear() => _isStale = true;

    /// <summary>The table, which is cleared only now, since many streams never need it.</summary>
    public ushort[] Use()
    {
        if (_isStale)
        {
            _isStale = false;
            _entries.AsSpan(0, 1 << Bits).Clear();
        }

        return _entries;
    }
}
