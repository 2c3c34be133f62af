using Deflate.Middleware.Dictionaries;
using Deflate.Middleware.Policy;
using Deflate.Shared;
using Microsoft.Extensions.Options;

namespace Deflate.Middleware.Configuration;

/// <summary>Lists every wrong option with its value.</summary>
internal sealed class OptionsValidator(IServiceProvider services) : IValidateOptions<DeflateCompressionOptions>
{
    // Each response in progress may hold this much in one array.
    private const int MaxBufferSize = 64 << 20;

    public ValidateOptionsResult Validate(string? name, DeflateCompressionOptions options)
    {
        List<string> errors = [];

        Check(options.FixedLevel is null or (>= 0 and <= Levels.Max), nameof(options.Level), options.FixedLevel, $"from 0 to {Levels.Max}");
        Check(options.MinimumSize is >= 0 and <= MaxBufferSize, nameof(options.MinimumSize), options.MinimumSize, $"from 0 to {MaxBufferSize} bytes");
        Check(options.BufferSize is >= 0 and <= MaxBufferSize, nameof(options.BufferSize), options.BufferSize, $"from 0 to {MaxBufferSize} bytes");
        Check(
            options.FlushDelay >= TimeSpan.Zero && options.FlushDelay <= TimeSpan.FromMinutes(1),
            nameof(options.FlushDelay),
            options.FlushDelay,
            "from zero to one minute (10 ms is written 00:00:00.010)");
        CheckEnum(options.BreachPolicy, nameof(options.BreachPolicy));
        CheckEnum(options.ETagPolicy, nameof(options.ETagPolicy));
        Check(options.MaxRememberedBytes >= 0, nameof(options.MaxRememberedBytes), options.MaxRememberedBytes, "0 or more bytes");
        Check(options.MaxDecodedRequestSize >= 0, nameof(options.MaxDecodedRequestSize), options.MaxDecodedRequestSize, "0 or more bytes");
        Check(options.MaxRequestRatio is null or >= 1, nameof(options.MaxRequestRatio), options.MaxRequestRatio, "1 or more, or null for no limit");
        CheckMediaTypes(options.MediaTypesToCheck, nameof(options.MediaTypes));
        CheckMediaTypes(options.ExcludedMediaTypes, nameof(options.ExcludedMediaTypes));

        foreach (var cookie in options.HarmlessCookiesToCheck)
        {
            Check(HarmlessCookies.IsPattern(cookie), $"An entry of {nameof(options.HarmlessCookies)}", cookie, "a cookie's name, or the start of one followed by *");
        }

        foreach (var path in options.PublicPaths)
        {
            Check(PublicPaths.IsPrefix(path), $"An entry of {nameof(options.PublicPaths)}", path, "the start of a path, like /assets, with no wildcard, query or escape");
        }

        List<string> codings = [CodingNames.Gzip, CodingNames.Deflate];
        foreach (var provider in options.GetProviders(services))
        {
            Check(CodingNames.IsValid(provider.EncodingName), $"The EncodingName of {provider.GetType().Name}", provider.EncodingName, "a coding's name, such as br");
            codings.Add(provider.EncodingName);
        }

        foreach (var coding in options.PreferredCodings)
        {
            Check(codings.Contains(coding, StringComparer.OrdinalIgnoreCase), $"An entry of {nameof(options.PreferredCodings)}", coding, OneOf(codings.Distinct()));
        }

        if (options.DictionaryFiles.Count > 0 || options.Dictionaries.Count > 0)
        {
            DictionarySet.Load(options, services, errors);
        }

        return errors.Count == 0 ? ValidateOptionsResult.Success : ValidateOptionsResult.Fail(errors);

        void Check(bool valid, string option, object? value, string rule)
        {
            if (!valid)
            {
                errors.Add(FormattableString.Invariant($"{option} is '{value}', but must be {rule}."));
            }
        }

        // The generic methods of Enum would be compiled for each type, during the app's start.
        void CheckEnum(Enum value, string option) => Check(Enum.IsDefined(value.GetType(), value), option, value, OneOf(Enum.GetNames(value.GetType())));

        void CheckMediaTypes(IList<string> patterns, string option)
        {
            foreach (var pattern in patterns)
            {
                Check(MediaTypePattern.Parse(pattern) is not null, $"An entry of {option}", pattern, "like text/html, text/* or */*+json, without parameters");
            }
        }
    }

    private static string OneOf(IEnumerable<string> values) => $"one of {string.Join(", ", values)}";
}
