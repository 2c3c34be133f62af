using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text;

namespace Deflate.Benchmarks.Codecs;

/// <summary>libdeflate's one-shot zlib calls. Each codec keeps its state for the life of the process.</summary>
internal static partial class Libdeflate
{
    private const string Library = "libdeflate.so.0";

    public static bool IsInstalled { get; } = NativeLibrary.TryLoad(Library, out _);

    /// <summary>Which one was loaded, since versions differ in speed. <c>LD_LIBRARY_PATH</c> picks another than the system's.</summary>
    public static string Describe()
    {
        if (!IsInstalled)
        {
            return "libdeflate is skipped: it is not installed (conda-forge: libdeflate; Debian: libdeflate0).";
        }

        // The library has no call that gives its version, so that comes from whatever installed it.
        string path = Process.GetCurrentProcess().Modules.Cast<ProcessModule>()
            .First(module => module.ModuleName.StartsWith("libdeflate.so", StringComparison.Ordinal)).FileName;
        return $"libdeflate {VersionByPkgConfig(path) ?? VersionByDpkg(path) ?? "of an unknown version"}, from {path}";
    }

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

    private static string? VersionByPkgConfig(string library)
    {
        const string Field = "Version: ";
        string file = Path.Combine(Path.GetDirectoryName(library)!, "pkgconfig", "libdeflate.pc");
        return File.Exists(file) ? File.ReadLines(file).FirstOrDefault(line => line.StartsWith(Field, StringComparison.Ordinal))?[Field.Length..] : null;
    }

    private static string? VersionByDpkg(string library)
    {
        byte[] output = new byte[1000];
        if (Command.TryRun("dpkg-query", ["--search", library], output) < 0)
        {
            return null;
        }

        int length = Command.TryRun("dpkg-query", ["--show", "--showformat=${Version}", "libdeflate0"], output);
        return length > 0 ? Encoding.ASCII.GetString(output, 0, length) : null;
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
