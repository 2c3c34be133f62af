using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Deflate.Engine.Decompression;

/// <summary>Copies matches in whole strides.</summary>
/// <remarks>Reads and writes up to <see cref="Stride"/> bytes past the match; the caller keeps that much free.</remarks>
internal static unsafe class MatchCopy
{
    /// <summary>Few matches are longer, so a copy rarely needs a loop whose end the processor would mispredict.</summary>
    public const int Stride = 64;

    /// <summary>For a match of at most one stride that does not overlap itself.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Short(BytePointer to, BytePointer from)
    {
        // All loads come before the stores, which would change what the later loads read.
        if (Vector512.IsHardwareAccelerated)
        {
            Vector512.Load(from).Store(to);
        }
        else if (Vector256.IsHardwareAccelerated)
        {
            Vector256<byte> a = Vector256.Load(from), b = Vector256.Load(from + 32);
            a.Store(to);
            b.Store(to + 32);
        }
        else
        {
            Vector128<byte> a = Vector128.Load(from), b = Vector128.Load(from + 16), c = Vector128.Load(from + 32), d = Vector128.Load(from + 48);
            a.Store(to);
            b.Store(to + 16);
            c.Store(to + 32);
            d.Store(to + 48);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Any(BytePointer to, nuint distance, nuint length)
    {
        BytePointer end = to + length;
        if (distance == 1 && Vector128.IsHardwareAccelerated)
        {
            for (Vector128<byte> run = Vector128.Create(to[-1]); to < end; to += Stride)
            {
                run.Store(to);
                run.Store(to + 16);
                run.Store(to + 32);
                run.Store(to + 48);
            }

            return;
        }

        // Only the first period of each stride is right. Each copy doubles the period, until it fills a stride.
        for (; distance < Stride && to < end; distance *= 2)
        {
            Short(to, to - distance);
            to += distance;
        }

        for (; to < end; to += Stride)
        {
            Short(to, to - distance);
        }
    }
}
