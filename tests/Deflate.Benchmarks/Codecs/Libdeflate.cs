using System.Runtime.InteropServices;

namespace Deflate.Benchmarks.Codecs;

/// <summary>libdeflate's one-shot zlib calls. Each codec keeps its state for the life of the process.</summary>
internal static partial class Libdeflate
{
    private const string Library = "libdeflate.so.0";

    public static bool IsInstalled { get; } = NativeLibrary.TryLoad(Library, out _);

    public static Codec? Deflate(int level)
    {
        if (!IsInstalled)
        {
            return null;
        }

        nint state = NewCompressor(level);
        return new($"libdeflate {level}", (input, output) => (int)Compress(state, input, input.Length, output, output.Length), Managed.Unzlib);
    }

    public static Codec? Inflate()
    {
        if (!IsInstalled)
        {
            return null;
        }

        nint state = NewDecompressor();
        return new("libdeflate", (input, output) => Decompress(state, input, input.Length, output, output.Length, out nint written) == 0 ? (int)written : -1);
    }

    [LibraryImport(Library, EntryPoint = "libdeflate_alloc_compressor")]
    private static partial nint NewCompressor(int level);

    [LibraryImport(Library, EntryPoint = "libdeflate_alloc_decompressor")]
    private static partial nint NewDecompressor();

    [LibraryImport(Library, EntryPoint = "libdeflate_zlib_compress")]
    private static partial nint Compress(nint state, ReadOnlySpan<byte> input, nint inputLength, Span<byte> output, nint outputLength);

    [LibraryImport(Library, EntryPoint = "libdeflate_zlib_decompress")]
    private static partial int Decompress(nint state, ReadOnlySpan<byte> input, nint inputLength, Span<byte> output, nint outputLength, out nint written);
}
