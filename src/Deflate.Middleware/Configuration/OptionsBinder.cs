using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.Options;

namespace Deflate.Middleware.Configuration;

/// <summary>Reads the options from configuration, and refuses the settings that the framework's binder would pass over.</summary>
internal static class OptionsBinder
{
    public static void Bind(IConfiguration configuration, DeflateCompressionOptions options)
    {
        // A configuration root holds the rest of the app's settings too, so only a section can be checked for typos.
        var isOurs = configuration is IConfigurationSection;
        var properties = Array.FindAll(typeof(DeflateCompressionOptions).GetProperties(), known => !known.PropertyType.IsSubclassOf(typeof(Delegate)));
        List<string> errors = [];
        foreach (var setting in configuration.GetChildren())
        {
            var property = properties.FirstOrDefault(known => known.Name.Equals(setting.Key, StringComparison.OrdinalIgnoreCase));
            if (property is null && isOurs)
            {
                errors.Add($"{setting.Path} is not an option. The options are {string.Join(", ", properties.Select(known => known.Name))}.");
            }
            else if ((property?.PropertyType == typeof(IList<string>) || property?.PropertyType == typeof(IList<byte[]>)) && !string.IsNullOrEmpty(setting.Value))
            {
                errors.Add($"{setting.Path} is '{setting.Value}', but must be a list. Use a JSON array, or the key {setting.Path}:0.");
            }
            else if (property is not null && setting.Value is not null && RuleBrokenBy(configuration, setting.Key, property.PropertyType) is { } rule)
            {
                errors.Add($"{setting.Path} is '{setting.Value}', but must be {rule}.");
            }
        }

        if (errors.Count > 0)
        {
            throw new OptionsValidationException(Options.DefaultName, typeof(DeflateCompressionOptions), errors);
        }

        configuration.Bind(options, binder => binder.ErrorOnUnknownConfiguration = isOurs);

        // The setter takes a 1 for the binder's write-back if anyone has read the level before.
        if (!string.IsNullOrEmpty(configuration[nameof(options.Level)]))
        {
            options.FixedLevel = options.Level;
        }
    }

    /// <summary>The framework's binder stops at the first value that it cannot convert, and names only a .NET type.</summary>
    private static string? RuleBrokenBy(IConfiguration configuration, string key, Type type)
    {
        (Action Convert, string Rule)? check = type switch
        {
            _ when type == typeof(int) => (() => configuration.GetValue<int?>(key), "a whole number without a unit, such as 6 or 1024"),
            _ when type == typeof(long) => (() => configuration.GetValue<long?>(key), "a number of bytes without a unit, such as 30000000"),
            _ when type == typeof(double?) => (() => configuration.GetValue<double?>(key), "a number, such as 100"),
            _ when type == typeof(bool) => (() => configuration.GetValue<bool?>(key), "true or false"),
            _ when type == typeof(TimeSpan) => (() => configuration.GetValue<TimeSpan?>(key), "hours:minutes:seconds, such as 00:00:00.010"),
            { IsEnum: true } when configuration[key] is [_, ..] name => (() => Enum.Parse(type, name, ignoreCase: true), $"one of {string.Join(", ", Enum.GetNames(type))}"),
            _ => null,
        };
        try
        {
            check?.Convert();
            return null;
        }
        catch (Exception exception) when (exception is InvalidOperationException or ArgumentException or OverflowException)
        {
            return check?.Rule;
        }
    }
}
