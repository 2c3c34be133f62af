using System.Globalization;
using System.Text.RegularExpressions;

namespace Deflate.Fuzz;

/// <summary>RFC 9110 §12.5.3 in the plainest terms, for headers that follow its grammar.</summary>
internal static partial class AcceptEncodingModel
{
    /// <summary>Picks gzip, deflate, or null for neither. False if the header is malformed, and so has no one right answer.</summary>
    public static bool TrySelect(string[] lines, out string? coding)
    {
        var elements = lines.SelectMany(line => line.Split(',')).Select(text => text.Trim(' ', '\t')).Where(text => text != "");
        var matches = elements.Select(text => Element().Match(text)).ToList();
        var listed = matches.Select((match, position) => (
            Name: match.Groups["name"].Value.ToLowerInvariant() is var name && name == "x-gzip" ? "gzip" : name,
            Weight: match.Groups["q"].Success ? decimal.Parse(match.Groups["q"].Value, CultureInfo.InvariantCulture) : 1,
            Position: position)).ToLookup(element => element.Name);

        // A coding listed twice has its lower weight and its first place. The wildcard stands for the unlisted.
        coding = new[] { "gzip", "deflate", "identity" }
            .Select(name => (Name: name, Mentions: listed.Contains(name) ? listed[name] : listed["*"]))
            .Where(candidate => candidate.Mentions.Any() && candidate.Mentions.All(mention => mention.Weight > 0))
            .OrderByDescending(candidate => candidate.Mentions.Min(mention => mention.Weight))
            .ThenBy(candidate => candidate.Mentions.First().Position)
            .Select(candidate => candidate.Name == "identity" ? null : candidate.Name)
            .FirstOrDefault();
        return matches.All(match => match.Success);
    }

    [GeneratedRegex(@"\A(?<name>[-!#$%&'*+.^_`|~0-9A-Za-z]+)([ \t]*;[ \t]*[qQ]=(?<q>0(\.[0-9]{0,3})?|1(\.0{0,3})?))?\z")]
    private static partial Regex Element();
}
