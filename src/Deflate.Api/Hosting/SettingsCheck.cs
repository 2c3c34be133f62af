using Deflate.Api.Configuration;
using Deflate.Middleware;
using Microsoft.Extensions.Options;

namespace Deflate.Api.Hosting;

/// <summary>Gathers every kind of wrong setting, so that one failed start is enough to mend them all.</summary>
internal static partial class SettingsCheck
{
    public static void CheckSettings(this WebApplication app, string[] args)
    {
        string[] errors =
        [
            .. NearMisses.Find((IConfigurationRoot)app.Configuration, args),
            .. app.Services.GetRequiredService<SettingsReader>().Errors,
            .. FailuresOf(app.Services.GetRequiredService<PresetDictionaries>),
            .. FailuresOf(() => app.Services.GetRequiredService<IOptions<DeflateCompressionOptions>>().Value),
        ];
        if (errors.Length > 0)
        {
            throw new OptionsValidationException(Options.DefaultName, typeof(ServiceOptions), errors);
        }
    }

    /// <summary>Says whether a key is needed, in the category of "Now listening on", which stays when the job lines are turned off.</summary>
    public static void LogAccess(this WebApplication app)
    {
        var logger = app.Services.GetRequiredService<ILoggerFactory>().CreateLogger("Microsoft.Hosting.Lifetime");
        if (app.Services.GetRequiredService<IOptions<ServiceOptions>>().Value.ApiKey is null)
        {
            LogOpen(logger);
        }
        else
        {
            LogGuarded(logger);
        }
    }

    private static IEnumerable<string> FailuresOf(Func<object> load)
    {
        try
        {
            load();
            return [];
        }
        catch (Exception failure)
        {
            return StartupFailure.Describe(failure);
        }
    }

    [LoggerMessage(3, LogLevel.Warning, "No API key is needed: anyone who can reach the service can use it. Set Service:ApiKey to require one.")]
    private static partial void LogOpen(ILogger logger);

    [LoggerMessage(4, LogLevel.Information, "An API key is needed for every route under /v1.")]
    private static partial void LogGuarded(ILogger logger);
}
