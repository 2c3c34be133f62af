using System.Runtime.InteropServices;

namespace Deflate.Benchmarks.Codecs;

/// <summary>The allocator from which the BCL's zlib-ng and Brotli take new state for each stream.</summary>
internal static unsafe class NativeHeap
{
    // Parameters of glibc's mallopt.
    private const int TrimThreshold = -1;
    private const int MmapThreshold = -3;

    /// <summary>
    /// Stops glibc from returning freed memory to the kernel. Whether it would depends on what ran before, and the page
    /// faults that follow can make those peers look several times slower than they are.
    /// </summary>
    public static void KeepFreedMemory()
    {
        if (NativeLibrary.TryLoad("libc.so.6", out nint libc) && NativeLibrary.TryGetExport(libc, "mallopt", out nint export))
        {
            var set = (delegate* unmanaged<int, int, int>)export;
            set(TrimThreshold, 1 << 30);
            set(MmapThreshold, 32 << 20);
        }
    }
}
