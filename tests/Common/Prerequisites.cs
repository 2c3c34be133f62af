namespace Deflate.Testing;

/// <summary>Finds what a test needs from outside the project, or skips the test with the reason.</summary>
internal static class Prerequisites
{
    public static string RepositoryRoot { get; } = FindRepositoryRoot();

    /// <summary>The full path of a file or folder under ../shared, the corpora and test streams that a clone lacks.</summary>
    public static string Shared(string relativePath)
    {
        RecordReaderOfShared();
        var path = Path.GetFullPath(Path.Combine(RepositoryRoot, "..", "shared", relativePath));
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

    /// <summary>Tells .ci/run which tests to run again without ../shared, by a folder named PROJECT/TEST for each.</summary>
    private static void RecordReaderOfShared()
    {
        if (TestContext.Current is not { TestClass: { } type, TestMethod: { } method })
        {
            throw new InvalidOperationException("Read ../shared in the test itself. A fixture or a theory's data cannot skip.");
        }

        if (Environment.GetEnvironmentVariable("DEFLATE_TEST_SHARED_READERS") is { Length: > 0 } readers)
        {
            Directory.CreateDirectory(Path.Combine(readers, typeof(Prerequisites).Assembly.GetName().Name!, $"{type.TestClassName}.{method.MethodName}"));
        }
    }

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
