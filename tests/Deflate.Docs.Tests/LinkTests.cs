using System.Text.RegularExpressions;

namespace Deflate.Docs.Tests;

public sealed partial class LinkTests
{
    [Fact]
    public void Links_BetweenPages_LeadToAFileAndAHeading()
    {
        var pages = Directory.GetFiles(Path.Combine(Prerequisites.RepositoryRoot, "docs"), "*.md").Concat(Directory.GetFiles(Prerequisites.RepositoryRoot, "*.md"));
        var links = pages.SelectMany(page => Link().Matches(File.ReadAllText(page)).Select(link => (Page: page, File: link.Groups[1].Value, Anchor: link.Groups[2].Value))).ToList();

        Assert.NotEmpty(links);
        Assert.All(links, link =>
        {
            var target = link.File == "" ? link.Page : Path.Combine(Path.GetDirectoryName(link.Page)!, link.File);
            Assert.True(Path.Exists(target), "No such file.");
            Assert.True(link.Anchor == "" || File.ReadLines(target).Any(line => line.StartsWith('#') && AnchorOf(line) == link.Anchor), "No such heading.");
        });
    }

    private static string AnchorOf(string heading) => NotInAnchors().Replace(heading.ToLowerInvariant(), "").Trim().Replace(' ', '-');

    [GeneratedRegex(@"\]\((?!https?:)([\w./-]*)(?:#([\w-]+))?\)")]
    private static partial Regex Link();

    [GeneratedRegex(@"[^\w -]")]
    private static partial Regex NotInAnchors();
}
