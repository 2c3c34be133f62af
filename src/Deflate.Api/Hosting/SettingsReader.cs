using Deflate.Api.Configuration;
using Deflate.Api.Downloads;

namespace Deflate.Api.Hosting;

/// <summary>Reads the Service section. A wrong setting is noted and keeps its default, so that all can be reported together.</summary>
internal sealed class SettingsReader
{
    private readonly IConfigurationSection _section;
    private readonly List<string> _errors = [];

    public SettingsReader(IConfiguration configuration)
    {
        _section = configuration.GetSection(ServiceOptions.Section);
        CheckNames();

        var defaults = new ServiceOptions();
        Options = new ServiceOptions
        {
            MaxUploadBytes = Bytes(nameof(Options.MaxUploadBytes), defaults.MaxUploadBytes, least: 1),
            MaxOptimalUploadBytes = Bytes(nameof(Options.MaxOptimalUploadBytes), defaults.MaxOptimalUploadBytes, least: 0),
            MaxDecodedBytes = Bytes(nameof(Options.MaxDecodedBytes), defaults.MaxDecodedBytes, least: 1),
            MaxSpoolBytes = Bytes(nameof(Options.MaxSpoolBytes), defaults.MaxSpoolBytes, least: 0),

            // The samples are held in one array.
            MaxTrainingBytes = Read(
                nameof(Options.MaxTrainingBytes), defaults.MaxTrainingBytes, bytes => bytes is >= 0 and <= 1 << 30, $"a number of bytes without a unit, from 0 to {1 << 30}"),
            MaxConcurrentJobs = Number(nameof(Options.MaxConcurrentJobs), defaults.MaxConcurrentJobs, least: 1),
            MaxConcurrentOptimalJobs = Number(nameof(Options.MaxConcurrentOptimalJobs), defaults.MaxConcurrentOptimalJobs, least: 1),
            MaxQueuedJobs = Number(nameof(Options.MaxQueuedJobs), defaults.MaxQueuedJobs, least: 0),
            MinBytesPerSecond = Number(nameof(Options.MinBytesPerSecond), defaults.MinBytesPerSecond, least: 1),
            QueueTimeout = Duration(nameof(Options.QueueTimeout), defaults.QueueTimeout, least: TimeSpan.Zero),
            ShutdownTimeout = Duration(nameof(Options.ShutdownTimeout), defaults.ShutdownTimeout, least: TimeSpan.Zero),

            // Kestrel checks data rates once a second, and refuses a grace period that is not longer.
            ClientTimeout = Duration(nameof(Options.ClientTimeout), defaults.ClientTimeout, least: TimeSpan.FromSeconds(2)),
            AllowStreaming = Read(nameof(Options.AllowStreaming), defaults.AllowStreaming, _ => true, "true or false"),
            SpoolDirectory = ReadSpoolDirectory(defaults.SpoolDirectory),
            DictionaryDirectory = ReadDictionaryDirectory(),
            ApiKey = ReadApiKey(),
        };
    }

    public ServiceOptions Options { get; }

    public IReadOnlyList<string> Errors => _errors;

    private void CheckNames()
    {
        foreach (var setting in _section.GetChildren())
        {
            if (!ServiceOptions.Names.Contains(setting.Key, StringComparer.OrdinalIgnoreCase))
            {
                _errors.Add($"{setting.Path} is not a setting. The settings are {string.Join(", ", ServiceOptions.Names)}.");
            }
            else if (setting.GetChildren().Any())
            {
                _errors.Add($"{setting.Path} is a list or a section, but must be a single value.");
            }
        }
    }

    private long Bytes(string name, long byDefault, long least) =>
        Read(name, byDefault, bytes => bytes >= least, $"a number of bytes without a unit, {least} or more");

    private int Number(string name, int byDefault, int least) =>
        Read(name, byDefault, number => number >= least, $"a whole number without a unit, {least} or more");

    // A bare "30" parses as 30 days, so the upper bound also catches seconds written without the hours and minutes.
    private TimeSpan Duration(string name, TimeSpan byDefault, TimeSpan least) =>
        Read(name, byDefault, time => time >= least && time.TotalDays < 1, $"hours:minutes:seconds, from {least} to 23:59:59");

    private T Read<T>(string name, T byDefault, Func<T, bool> isAllowed, string rule)
        where T : struct
    {
        if (_section[name] is not { } text)
        {
            return byDefault;
        }

        if (Parse<T>(name) is { } value && isAllowed(value))
        {
            return value;
        }

        Refuse(name, $"'{text}'", rule, example: $"{byDefault}".ToLowerInvariant());
        return byDefault;
    }

    private T? Parse<T>(string name)
        where T : struct
    {
        try
        {
            return _section.GetValue<T?>(name);
        }
        catch (InvalidOperationException)
        {
            return null;
        }
    }

    private string ReadSpoolDirectory(string byDefault)
    {
        var folder = _section[nameof(Options.SpoolDirectory)] ?? byDefault;
        try
        {
            Spool.CreateFile(folder).Dispose();
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ArgumentException)
        {
            Refuse(nameof(Options.SpoolDirectory), $"'{folder}'", $"a folder that the service can write to ({e.Message})", example: "/var/tmp/deflate");
        }

        return folder;
    }

    private string? ReadDictionaryDirectory()
    {
        var folder = _section[nameof(Options.DictionaryDirectory)];
        if (string.IsNullOrEmpty(folder) || Directory.Exists(folder))
        {
            return folder;
        }

        Refuse(nameof(Options.DictionaryDirectory), $"'{Path.GetFullPath(folder)}'", "a folder that exists", example: "/etc/deflate/dictionaries");
        return null;
    }

    // An empty key is most likely a secret that failed to load, and must not open the service to all.
    private string? ReadApiKey()
    {
        var key = _section[nameof(Options.ApiKey)]?.Trim();
        if (key is "" || key.AsSpan().ContainsAnyExceptInRange(' ', '~'))
        {
            Refuse(nameof(Options.ApiKey), "empty or not printable ASCII", "text that fits an HTTP header, or not be set", example: "$(openssl rand -hex 32)");
        }

        return key;
    }

    private void Refuse(string name, string given, string rule, string example) =>
        _errors.Add($"{_section.Path}:{name} is {given}, but must be {rule}. Example: --{_section.Path}:{name}={example}");
}
