using System.Runtime.CompilerServices;
using Deflate.Engine.Format;

namespace Deflate.Engine.Decompression;

/// <summary>Decodes the same longest match over and over as one long copy.</summary>
/// <remarks>Copied one by one, each such match would load bytes that are still being stored, and wait for them.</remarks>
internal static class MatchRun
{
    // Some encoders repeat a short period from a little over one match back. From farther back, a copy does not wait.
    private const int MaxDistance = 2 * Alphabet.MaxMatch;

    // The source stops doubling here. It then stays in the fastest cache, and each copy is as short as those of BulkCopy.
    private const int MaxSourceLength = 1024;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool MayStart(nint length, nint distance) => length == Alphabet.MaxMatch && (nuint)distance <= MaxDistance;

    /// <summary>Consumes the longest matches at that distance that come next and fit the room, and returns their bytes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int TakeRepeats(ref BitReader input, DecodeTables tables, int distance, int room)
    {
        input.Refill();
        uint lengthEntry = tables.LitLen(input.Bits);
        if ((lengthEntry & (TableEntry.Literal | TableEntry.Rare)) != 0 || TableEntry.Length(lengthEntry, input.Bits) != Alphabet.MaxMatch)
        {
            return 0;
        }

        ulong distanceBits = input.Bits >> TableEntry.LitLenBits(lengthEntry);
        uint distanceEntry = tables.Distance(distanceBits);
        int bitCount = TableEntry.LitLenBits(lengthEntry) + TableEntry.DistanceBits(distanceEntry);
        if (bitCount > input.Count || TableEntry.Distance(distanceEntry, (uint)TableEntry.DistanceBits(distanceEntry), distanceBits) != distance)
        {
            return 0;
        }

        // The same bits are the same match, so the rest need no look-up. As many as fit a refill are compared at once.
        ulong match = input.Bits & ((1UL << bitCount) - 1);
        ulong matches = match;
        int count = 1;
        for (; (count + 1) * bitCount <= BitReader.RefilledBits; count++)
        {
            matches |= matches << bitCount;
        }

        int length = Take(ref input, matches, count * bitCount, count * Alphabet.MaxMatch, room);
        return length + Take(ref input, match, bitCount, Alphabet.MaxMatch, room - length);
    }

    /// <summary>Fills the bytes with repeats of their first <paramref name="period"/>.</summary>
    public static void Repeat(Span<byte> bytes, int period)
    {
        for (int filled = period, source = period; filled < bytes.Length;)
        {
            int count = Math.Min(source, bytes.Length - filled);
            bytes[..count].CopyTo(bytes[filled..]);
            filled += count;
            source = source < MaxSourceLength ? filled : source;
        }
    }

    /// <summary>Consumes some bits as often as they come next, and returns the bytes that they stand for.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Take(ref BitReader input, ulong bits, int bitCount, int bytesEach, int room)
    {
        BitReader reader = input;
        ulong mask = (1UL << bitCount) - 1;
        int length = 0;
        while (length + bytesEach <= room && reader.Has(bitCount) && (reader.Bits & mask) == bits)
        {
            reader.Skip(bitCount);
            length += bytesEach;
        }

        input = reader;
        return length;
    }
}
