namespace Deflate.Benchmarks;

/// <summary>Files that are each compressed as a message of their own.</summary>
internal sealed record Corpus(string Name, byte[][] Files)
{
    public long Length => Files.Sum(file => (long)file.Length);

    public static bool Exists(string folder) => Directory.Exists(folder) && Paths(folder).Any();

    public static Corpus Load(string folder) =>
        new(Path.GetFileName(Path.TrimEndingDirectorySeparator(folder)), [.. Paths(folder).Select(File.ReadAllBytes)]);

    /// <summary>The files back to back, again and again. Repeats are out of a match's reach if the corpus exceeds 32 KiB.</summary>
    public byte[] Repeat(int length)
    {
        var result = new byte[length];
        for (int filled = 0, i = 0; filled < length; i = (i + 1) % Files.Length)
        {
            int count = Math.Min(Files[i].Length, length - filled);
            Files[i].AsSpan(0, count).CopyTo(result.AsSpan(filled));
            filled += count;
        }

        return result;
    }

    public override string ToString() => $"{Name}: {Files.Length} files, {Length:N0} bytes";

    /// <summary>The files in any folder and its subfolders. Hidden ones, such as .git, and links are left out.</summary>
    public static IEnumerable<string> Paths(string folder) =>
        Directory.EnumerateFiles(folder, "*", new EnumerationOptions { RecurseSubdirectories = true, AttributesToSkip = FileAttributes.Hidden | FileAttributes.ReparsePoint })
            .Where(path => Path.GetFileName(path) != "SOURCES.tsv" && new FileInfo(path).Length > 0)
            .Order(StringComparer.Ordinal);
}
