using System.Runtime.CompilerServices;

namespace Deflate.Engine.Memory;

/// <summary>Copies between long-lived buffers at a speed that does not depend on where they lie.</summary>
/// <remarks>
/// .NET hands a copy of over 2 KiB to the C library. On Zen 3, glibc's is 25 times slower if the destination lies up to
/// 31 bytes after the source, modulo 4 KiB. A stream with such a buffer would stay slow for all its life.
/// </remarks>
internal static class BulkCopy
{
    private const int PieceLength = 2048;

    /// <summary>The two must not overlap.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Copy(ReadOnlySpan<byte> source, Span<byte> destination)
    {
        for (; source.Length > PieceLength; source = source[PieceLength..])
        {
            source[..PieceLength].CopyTo(destination);
            destination = destination[PieceLength..];
        }

        source.CopyTo(destination);
    }
}
