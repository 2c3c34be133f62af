using System.Text.RegularExpressions;
using Deflate.Engine;

namespace Deflate.Docs.Tests;

/// <summary>Directory.Build.props sets the version. A command or manifest that has to name it must agree.</summary>
public sealed partial class VersionTests
{
    private static readonly string Built = typeof(DeflateCodec).Assembly.GetName().Version!.ToString(fieldCount: 3);

    [Fact]
    public void CommandsAndManifests_ThatNameAVersion_NameTheBuiltOne()
    {
        var root = Prerequisites.RepositoryRoot;
        string[] files =
        [
            .. Directory.GetFiles(root, "*.md"),
            .. Directory.GetFiles(Path.Combine(root, "docs"), "*.md"),
            .. Directory.GetDirectories(Path.Combine(root, "src")).SelectMany(project => Directory.GetFiles(project, "*.md")),
            .. Directory.GetFiles(Path.Combine(root, "docker"), "*.yaml"),
        ];
        var mentions = files.SelectMany(file => Mention().Matches(File.ReadAllText(file)).Select(match => (File: file, Version: match.Groups["version"].Value))).ToList();

        // "Version 0.2" is true of 0.2.1.
        Assert.NotEmpty(mentions);
        Assert.All(mentions, mention => Assert.StartsWith($"{mention.Version}.", $"{Built}."));
    }

    [Fact]
    public void Changelog_FirstEntry_IsTheBuiltVersion()
    {
        var headings = File.ReadLines(Path.Combine(Prerequisites.RepositoryRoot, "CHANGELOG.md")).Where(line => line.StartsWith("## ", StringComparison.Ordinal));

        Assert.Equal($"## {Built}", headings.First());
    }

    [GeneratedRegex(@"(Deflate\.\w+ --version |deflate-api:|This is version )(?<version>\d+(\.\d+)+)")]
    private static partial Regex Mention();
}
