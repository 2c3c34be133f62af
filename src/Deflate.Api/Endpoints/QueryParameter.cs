using System.Globalization;
using Deflate.Api.Names;
using Deflate.Api.Problems;
using Deflate.Engine;

namespace Deflate.Api.Endpoints;

/// <summary>A query parameter with a closed list of values, or a number. Parsing, errors and the OpenAPI document all follow it.</summary>
internal sealed record QueryParameter(string Name, string Description, IReadOnlyList<string> Values, string? Default)
{
    public static QueryParameter Stream { get; } = new(
        "stream",
        "Answer while reading, and break the connection on a late error. Only for clients that read while they send; browsers do not.",
        ["false", "true"],
        "false");

    /// <summary>Whether the values are the server's secrets, which the public document must not list.</summary>
    public bool IsPrivate { get; init; }

    /// <summary>For a number, which has no list of values: the least that it may be.</summary>
    public int? Minimum { get; init; }

    public static QueryParameter Dictionary(string description, IReadOnlyList<string> names) =>
        new("dictionary", description, names, null) { IsPrivate = true };

    /// <summary>Refuses a name that the route does not take, since a misspelt one would silently mean the default.</summary>
    public static void RefuseOthers(IQueryCollection query, IReadOnlyList<QueryParameter> known)
    {
        if (query.Keys.FirstOrDefault(key => !known.Any(parameter => Matches(parameter.Name, key))) is { } unknown)
        {
            string[] names = [.. known.Select(parameter => parameter.Name)];
            var list = names.Length == 0 ? "none" : string.Join(", ", names);
            throw ProblemException.InvalidParameter($"This route has no parameter '{unknown}'. It takes: {list}.", names);
        }
    }

    /// <summary>The format that a value of <c>format</c> names; null for <c>auto</c>.</summary>
    public static DeflateFormat? ToFormat(string? value) => value switch
    {
        "zlib" or "deflate" => DeflateFormat.Zlib,
        "gzip" => DeflateFormat.Gzip,
        "raw" => DeflateFormat.Raw,
        _ => null,
    };

    /// <summary>Returns the given value as <see cref="Values"/> spells it, or the default if none is given.</summary>
    public string? Read(IQueryCollection query)
    {
        if (Given(query) is not { } given)
        {
            return Default;
        }

        return Values.FirstOrDefault(value => Matches(value, given))
            ?? Values.FirstOrDefault(value => UnicodeName.AreAlike(value, given))
            ?? throw ProblemException.InvalidParameter(
                $"'{given}' is not a valid {Name}. " + (Values.Count == 0 ? "This service has none." : $"Use one of: {string.Join(", ", Values)}."),
                Values);
    }

    public int ReadNumber(IQueryCollection query)
    {
        var given = Given(query) ?? Default;
        return int.TryParse(given, NumberStyles.None, provider: null, out var number) && number >= Minimum
            ? number
            : throw ProblemException.InvalidParameter($"'{given}' is not a valid {Name}. Use a whole number, {Minimum} or more.");
    }

    // A parameter given twice reads as "a,b", which is no valid value. ToString would drop an empty one.
    private string? Given(IQueryCollection query) => query.TryGetValue(Name, out var values) ? string.Join(',', values.ToArray()) : null;

    private static bool Matches(string known, string given) => known.Equals(given, StringComparison.OrdinalIgnoreCase);
}
