using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Deflate.Engine.Compression.Matching;

/// <summary>Picks a short chain among those of neighbouring positions: the one whose first link is longest.</summary>
/// <remarks>The last gram of a match is usually the rarest, but in indented text it is often a run of spaces.</remarks>
internal static unsafe class RareGram
{
    /// <summary>The fewest positions from the first to the last.</summary>
    public const int MinSpan = Lanes - 1;

    /// <summary>The zeros that the caller keeps behind the ring of links.</summary>
    public const int Overrun = Lanes;

    private const int Lanes = 8;

    /// <summary>Compares the first eight positions and the last eight.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static nint Find(UShortPointer links, nint first, nint last)
    {
        if (!Vector128.IsHardwareAccelerated)
        {
            return FindByScalars(links, first, last);
        }

        // A link's low four bits give way to its lane, so that the maximum tells where it was.
        var high = Vector128.Create((ushort)0xFFF0);
        Vector128<ushort> keys = Vector128.Max(
            (Vector128.Load(links + (ushort)first) & high) | Vector128<ushort>.Indices,
            (Vector128.Load(links + (ushort)(last - MinSpan)) & high) | (Vector128<ushort>.Indices + Vector128.Create((ushort)Lanes)));
        keys = Vector128.Max(keys, Vector128.Shuffle(keys.AsUInt32(), Vector128.Create(2u, 3, 0, 1)).AsUInt16());
        keys = Vector128.Max(keys, Vector128.Shuffle(keys.AsUInt32(), Vector128.Create(1u, 0, 3, 2)).AsUInt16());
        keys = Vector128.Max(keys, (keys.AsUInt32() >> 16).AsUInt16());
        return PositionOf(keys.ToScalar(), first, last);
    }

    private static nint FindByScalars(UShortPointer links, nint first, nint last)
    {
        int key = 0;
        for (int lane = 0; lane < Lanes; lane++)
        {
            key = Math.Max(key, (links[(ushort)first + lane] & 0xFFF0) | lane);
            key = Math.Max(key, (links[(ushort)(last - MinSpan) + lane] & 0xFFF0) | (Lanes + lane));
        }

        return PositionOf(key, first, last);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static nint PositionOf(nint key, nint first, nint last) =>
        first + (key & (Lanes - 1)) + ((last - MinSpan - first) & -((key >> 3) & 1));
}
