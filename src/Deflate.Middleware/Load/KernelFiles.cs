using System.Globalization;

namespace Deflate.Middleware.Load;

/// <summary>Reads Linux's files under /proc and /sys. One that is absent or forbidden, as in a sandbox, reads as empty.</summary>
internal static class KernelFiles
{
    public static string Read(string path)
    {
        try
        {
            return File.Exists(path) ? File.ReadAllText(path) : "";
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return "";
        }
    }

    /// <summary>As much of a file's start as fits <paramref name="buffer"/>, for one that is read several times a second.</summary>
    public static ReadOnlySpan<byte> ReadStart(string path, Span<byte> buffer)
    {
        try
        {
            if (!File.Exists(path))
            {
                return default;
            }

            using var file = File.OpenHandle(path, share: FileShare.ReadWrite);
            return buffer[..RandomAccess.Read(file, buffer, fileOffset: 0)];
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or NotSupportedException)
        {
            return default;
        }
    }

    /// <summary>0 for anything that is not a number.</summary>
    public static long Number(ReadOnlySpan<char> text) => long.TryParse(text, CultureInfo.InvariantCulture, out var value) ? value : 0;

    /// <inheritdoc cref="Number(ReadOnlySpan{char})"/>
    public static long Number(ReadOnlySpan<byte> text) => long.TryParse(text, CultureInfo.InvariantCulture, out var value) ? value : 0;
}
