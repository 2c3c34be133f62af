namespace Deflate.Testing;

/// <summary>Finds what a test needs from outside the project, or skips the test with the reason.</summary>
internal static class Prerequisites
{
    public static string RepositoryRoot { get; } = FindRepositoryRoot();

    /// <summary>The folder of corpora and test streams beside the checkout. It may be absent.</summary>
    public static string SharedRoot { get; } = Path.GetFullPath(Path.Combine(RepositoryRoot, "..", "shared"));

    /// <summary>The full path of a file or folder under <see cref="SharedRoot"/>.</summary>
    public static string Shared(string relativePath)
    {
        var path = Path.Combine(SharedRoot, relativePath);
        Assert.SkipUnless(Path.Exists(path), $"../shared/{relativePath} is absent.");
        return path;
    }

    /// <summary>The full path of an installed program.</summary>
    public static string Program(string name)
    {
        var path = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator)
            .Append("/usr/sbin")
            .Select(folder => Path.Combine(folder, OperatingSystem.IsWindows() ? name + ".exe" : name))
            .FirstOrDefault(File.Exists);
        Assert.SkipWhen(path is null, $"{name} is not installed.");
        return path;
    }

    /// <summary>Skips the test on any other system.</summary>
    /// <param name="need">What the test needs Linux for.</param>
    public static void Linux(string need) => Assert.SkipUnless(OperatingSystem.IsLinux(), $"The test needs Linux for {need}.");

    private static string FindRepositoryRoot()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "Deflate.sln")))
        {
            folder = folder.Parent ?? throw new InvalidOperationException("The tests must run inside the checkout.");
        }

        return folder.FullName;
    }
}
