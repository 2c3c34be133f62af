using System.Buffers;
using System.Collections.Concurrent;
using Deflate.Middleware.Diagnostics;
using Deflate.Middleware.Negotiation;
using Deflate.Shared;
using Microsoft.AspNetCore.Http;

namespace Deflate.Middleware.Files;

/// <summary>The .br and .gz files that a build has put beside static files. Each is checked once against its original, and again if either changes.</summary>
internal sealed class BuiltCopies(Telemetry telemetry)
{
    // Only files that exist get entries, but where names ignore case a client can spell each in many ways.
    private const int MaxEntries = 16 * 1024;

    private readonly ConcurrentDictionary<string, Check> _checks = new();
    private readonly ConcurrentDictionary<Choice, CodingLevel> _sent = new();

    /// <summary>Opens the smallest kind of copy that the client takes, if there is a true one.</summary>
    public async ValueTask<(FileReader File, CodingLevel Coding)?> OpenAsync(string path, FileStamp original, Choice choice, ArrayPool<byte> pool)
    {
        var copy = choice.TakesBrotli ? await OpenAsync(path, ".br", CodingLevel.BrotliName, original, pool) : null;
        if (copy is null && choice.TakesGzip)
        {
            copy = await OpenAsync(path, ".gz", CodingNames.Gzip, original, pool);
        }

        if (copy is not { Coding: var coding })
        {
            _sent.TryRemove(choice, out _);
        }
        else if (LastSent(choice) != coding)
        {
            Set(_sent, choice, coding);
        }

        return copy;
    }

    /// <summary>How the last GET for a file was sent, if as a built copy. A HEAD or a 304 does not show where the file is.</summary>
    public CodingLevel? LastSent(Choice choice) => _sent.GetValueOrDefault(choice);

    private static void Set<TKey, TValue>(ConcurrentDictionary<TKey, TValue> entries, TKey key, TValue value)
        where TKey : notnull
    {
        if (entries.Count >= MaxEntries)
        {
            entries.Clear();
        }

        entries[key] = value;
    }

    private static FileReader? TryOpen(string path, ArrayPool<byte> pool)
    {
        try
        {
            return File.Exists(path) ? new(path, 0, null, pool) : null;
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    private async ValueTask<(FileReader File, CodingLevel Coding)?> OpenAsync(string path, string extension, string coding, FileStamp original, ArrayPool<byte> pool)
    {
        var copyPath = path + extension;
        if (TryOpen(copyPath, pool) is not { } file)
        {
            return null;
        }

        // The stamp is that of the open file, so a deployment cannot put another in its place after the check.
        var stamp = file.Stamp;
        if (stamp.Length < original.Length && await CheckOnce(path, copyPath, coding, original, stamp))
        {
            return (file, CodingLevel.Built(coding, stamp.Length));
        }

        file.Dispose();
        return null;
    }

    /// <summary>Requests that come meanwhile wait for the same check.</summary>
    private Task<bool> CheckOnce(string path, string copyPath, string coding, FileStamp original, FileStamp copy)
    {
        lock (_checks)
        {
            if (!_checks.TryGetValue(copyPath, out var check) || (check.Original, check.Copy) != (original, copy))
            {
                check = new(original, copy, Task.Run(() => IsTrue(path, copyPath, coding, original, copy)));
                Set(_checks, copyPath, check);
            }

            return check.IsTrue;
        }
    }

    private bool IsTrue(string path, string copyPath, string coding, FileStamp original, FileStamp copy)
    {
        try
        {
            using FileStream plain = Open(path), compressed = Open(copyPath);
            var areUnchanged = FileStamp.Of(plain.SafeFileHandle) == original && FileStamp.Of(compressed.SafeFileHandle) == copy;
            if (areUnchanged && CopyCheck.AreSame(compressed, coding, plain))
            {
                return true;
            }

            telemetry.CopyIgnored(copyPath, exception: null);
        }
        catch (Exception exception)
        {
            // A file may go while it is read, and a platform may lack Brotli's native library. The original is still served.
            telemetry.CopyIgnored(copyPath, exception);
        }

        return false;

        static FileStream Open(string path) => new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
    }

    /// <summary>A version of a file, as a request names it, and the kinds of copy that the request may get.</summary>
    internal readonly record struct Choice(PathString Path, string? Tag, bool TakesBrotli, bool TakesGzip);

    private sealed record Check(FileStamp Original, FileStamp Copy, Task<bool> IsTrue);
}
