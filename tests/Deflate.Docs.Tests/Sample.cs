using System.Text.RegularExpressions;

namespace Deflate.Docs.Tests;

/// <summary>A fenced block of C# in a Markdown page.</summary>
/// <param name="Page">The page's path from the root of the repository.</param>
/// <param name="Line">The line of the page on which the code starts.</param>
/// <param name="Code">The text between the fences.</param>
internal sealed partial record Sample(string Page, int Line, string Code)
{
    public static IEnumerable<Sample> In(string page, string markdown) =>
        Fenced().Matches(markdown)
            .Select(match => match.Groups["code"])
            .Select(code => new Sample(page, markdown.AsSpan(0, code.Index).Count('\n') + 1, code.Value));

    [GeneratedRegex(@"^[ \t]*```(csharp|cs|c#)[ \t]*\r?\n(?<code>.*?)^[ \t]*```", RegexOptions.Multiline | RegexOptions.Singleline | RegexOptions.IgnoreCase)]
    private static partial Regex Fenced();
}
