using System.Diagnostics;

namespace Deflate.HttpBenchmark.Templates;

/// <summary>One of the SDK's templates with individual accounts, as <c>dotnet new</c> writes it, plus the benchmark's two calls.</summary>
/// <remarks>Deflate.PageLoads compiles this file too, with a <see cref="ServerHooks"/> of its own.</remarks>
/// <param name="Title">For the tables.</param>
/// <param name="Name">The template's short name.</param>
/// <param name="NextMiddleware">The call in its Program.cs that compression goes before.</param>
/// <param name="RegisterPath">Its page for new users.</param>
/// <param name="Pages">Pages to fetch. The first is also raced.</param>
internal sealed record Template(string Title, string Name, string NextMiddleware, string RegisterPath, string[] Pages)
{
    public static readonly Template Razor =
        new("Razor Pages", "webapp", "app.UseRouting();", "/Identity/Account/Register", ["/", "/Privacy", "/Identity/Account/Manage", "/Identity/Account/Manage/Email"]);

    public static readonly Template Blazor =
        new("Blazor", "blazor", "app.UseAntiforgery();", "/Account/Register", ["/", "/counter", "/auth", "/Account/Manage"]);

    private static readonly string Benchmark = typeof(ServerHooks).Assembly.GetName().Name!;
    private static readonly string[] Libraries = [$"{Benchmark}.dll", "Deflate.Middleware.dll", "Deflate.Engine.dll", "System.IO.Hashing.dll"];

    /// <summary>Whether the build compresses the static assets, as it does by default. That is slow, and only a browser fetches them.</summary>
    public bool CompressesAssets { get; init; }

    /// <summary>Builds the app, unless this SDK has already, and gives it today's libraries. Returns the path of its program.</summary>
    public string Prepare(string artifacts)
    {
        var folder = Path.Combine(artifacts, "templates", Dotnet(Path.GetTempPath(), "--version").Trim(), Benchmark, Name);
        var program = Path.Combine(folder, "Site.dll");
        if (!File.Exists(program))
        {
            Build(folder);
        }

        foreach (var library in Libraries)
        {
            File.Copy(Path.Combine(AppContext.BaseDirectory, library), Path.Combine(folder, library), overwrite: true);
        }

        return program;
    }

    private static void Edit(string file, string text, string replacement)
    {
        var content = File.ReadAllText(file);
        File.WriteAllText(file, content.Contains(text) ? content.Replace(text, replacement) : throw new InvalidDataException($"{file} no longer has '{text}'."));
    }

    private static string Dotnet(string folder, params string[] arguments)
    {
        using var dotnet = Process.Start(new ProcessStartInfo("dotnet", arguments) { WorkingDirectory = folder, RedirectStandardOutput = true })!;
        var output = dotnet.StandardOutput.ReadToEnd();
        dotnet.WaitForExit();
        return dotnet.ExitCode == 0 ? output : throw new IOException($"dotnet {arguments[0]} failed:\n{output}");
    }

    private void Build(string output)
    {
        // Outside the clone, whose build settings are not the template's.
        var source = Directory.CreateTempSubdirectory("deflate-template-").FullName;
        try
        {
            Dotnet(source, "new", Name, "--auth", "Individual", "--name", "Site", "--output", ".", "--no-restore");
            var program = Path.Combine(source, "Program.cs");
            Edit(program, "var app = ", $"{typeof(ServerHooks)}.Add(builder);\nvar app = ");
            Edit(program, NextMiddleware, $"{typeof(ServerHooks)}.Use(app);\n{NextMiddleware}");
            Edit(program, "RequireConfirmedAccount = true", "RequireConfirmedAccount = false");

            var references = Libraries.Select(library => $"<Reference Include=\"{Path.Combine(AppContext.BaseDirectory, library)}\" />");
            Edit(Path.Combine(source, "Site.csproj"), "</Project>", $"<ItemGroup>{string.Concat(references)}</ItemGroup></Project>");
            Dotnet(source, "publish", "--output", output, "--use-current-runtime", "--disable-build-servers", $"-p:CompressionEnabled={CompressesAssets}", "-p:RunAnalyzers=false");
        }
        finally
        {
            Directory.Delete(source, recursive: true);
        }
    }
}
