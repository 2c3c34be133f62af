namespace Deflate.Engine.Tests.Support;

/// <summary>The real files of ../shared/corpus.</summary>
public static class Corpus
{
    public static TheoryData<string> Names => ["web", "small", "classic"];

    public static byte[][] Read(string name) =>
    [
        .. Directory.GetFiles(Prerequisites.Shared($"corpus/{name}"))
            .Where(path => Path.GetFileName(path) != "SOURCES.tsv")
            .Order(StringComparer.Ordinal)
            .Select(File.ReadAllBytes),
    ];
}
