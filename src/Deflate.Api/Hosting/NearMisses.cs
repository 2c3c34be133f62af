using System.Text.RegularExpressions;
using Deflate.Api.Configuration;

namespace Deflate.Api.Hosting;

/// <summary>
/// Finds what was meant as a setting but never reaches the Service section. The framework drops such a name without a
/// word, and for the API key that would leave the service open to all.
/// </summary>
/// <remarks>A setting that also has a value under its right name has no near miss. No message holds a value.</remarks>
internal static partial class NearMisses
{
    private const string Key = nameof(ServiceOptions.ApiKey);

    // The environment is shared with other programs, so a variable counts only if it names this one.
    private static readonly string[] KeyVariables = ["serviceapikey", "deflateapikey", "deflateserviceapikey", "deflateapiapikey"];

    public static IEnumerable<string> Find(IConfigurationRoot configuration, string[] args)
    {
        var section = configuration.GetSection(ServiceOptions.Section);
        string[] argumentNames = [.. NamesIn(args)];
        foreach (var setting in ServiceOptions.Names.Where(setting => section[setting] is null))
        {
            var misses = argumentNames.Where(name => Means(name, setting));
            if (setting == Key)
            {
                misses = misses.Concat(KeyNames(configuration)).Select(name => UpToKey().Match(name) is { Success: true } start ? start.Value : name);
            }

            // An argument is in the configuration too, without its dashes.
            foreach (var name in misses.DistinctBy(name => name.TrimStart('-', '/')))
            {
                yield return $"{name} sets nothing: it is misspelt, or has no value. {Spellings(setting)}";
            }
        }

        // An unset shell variable leaves the name bare, and the framework then takes the next argument for the key.
        if (args.Zip(args.Skip(1)).Any(pair => IsKeyArgument(pair.First) && pair.Second.StartsWith("--", StringComparison.Ordinal)))
        {
            yield return $"--{section.Path}:{Key} has no value: another setting follows it. {Spellings(Key)}";
        }
    }

    private static bool IsKeyArgument(string argument) => argument.TrimStart('-', '/').Equals($"{ServiceOptions.Section}:{Key}", StringComparison.OrdinalIgnoreCase);

    /// <summary>What follows a bare option is its value, however much it looks like a name.</summary>
    private static IEnumerable<string> NamesIn(string[] args)
    {
        var expectsValue = false;
        foreach (var argument in args)
        {
            var isValue = expectsValue && !argument.StartsWith("--", StringComparison.Ordinal);
            expectsValue = !isValue && !argument.Contains('=') && (argument is ['-' or '/', ..] || Means(argument, Key));
            if (!isValue)
            {
                yield return argument.Split('=', ' ')[0];
            }
        }
    }

    // The rest may be the key itself, as in --ApiKey:VALUE.
    [GeneratedRegex("^.*?api[^a-z0-9]*keys?", RegexOptions.IgnoreCase)]
    private static partial Regex UpToKey();

    /// <summary>For a name in the service's own arguments or files, where no other program's key belongs.</summary>
    private static bool Means(string name, string setting) => setting == Key
        ? Letters(name).Contains(Letters(Key), StringComparison.Ordinal)
        : Letters(name) == Letters(ServiceOptions.Section + setting);

    private static IEnumerable<string> KeyNames(IConfigurationRoot configuration)
    {
        var files = configuration.Providers.OfType<FileConfigurationProvider>();

        // SettingsReader reports the unknown names inside the section.
        return configuration.AsEnumerable()
            .Where(entry => entry.Value is not null && !entry.Key.StartsWith($"{ServiceOptions.Section}:", StringComparison.OrdinalIgnoreCase))
            .Select(entry => entry.Key)
            .Where(name => IsInAFile(name) ? Means(name, Key) : KeyVariables.Any(variable => AreWithinOneSlip(Letters(name), variable)));

        bool IsInAFile(string name) => files.Any(file => file.TryGet(name, out _));
    }

    private static string Letters(string name) => string.Concat(name.Where(char.IsAsciiLetterOrDigit)).ToLowerInvariant();

    /// <summary>Whether they differ by no more than one letter added, dropped or changed, or two neighbours swapped.</summary>
    private static bool AreWithinOneSlip(ReadOnlySpan<char> left, ReadOnlySpan<char> right)
    {
        var sharedStart = left.CommonPrefixLength(right);
        left = left[sharedStart..];
        right = right[sharedStart..];
        while (left is [.., var last] && right.EndsWith(last))
        {
            left = left[..^1];
            right = right[..^1];
        }

        var isSwap = left is [var first, var second] && right.SequenceEqual([second, first]);
        return isSwap || Math.Max(left.Length, right.Length) <= 1;
    }

    private static string Spellings(string setting) =>
        $$"""Write --Service:{{setting}}=VALUE as an argument, Service__{{setting}} as a variable, or "Service": { "{{setting}}": "VALUE" } in appsettings.json.""";
}
