using Microsoft.Win32.SafeHandles;

namespace Deflate.Middleware.Files;

/// <summary>What tells one version of a file from the next, as it does for the static file middleware's ETag.</summary>
internal readonly record struct FileStamp(long Length, DateTime Modified)
{
    public static FileStamp Of(SafeFileHandle file) => new(RandomAccess.GetLength(file), File.GetLastWriteTimeUtc(file));
}
