using System.Reflection;

namespace Deflate.Api.Configuration;

/// <summary>The service's settings, from the <c>Service</c> section. They are read once, at start-up.</summary>
internal sealed class ServiceOptions
{
    public const string Section = "Service";

    public static IReadOnlyList<string> Names { get; } =
        [.. typeof(ServiceOptions).GetProperties(BindingFlags.Public | BindingFlags.Instance).Select(property => property.Name)];

    /// <summary>The largest request body, both as sent and after its own Content-Encoding is undone.</summary>
    public long MaxUploadBytes { get; set; } = 1L << 30;

    /// <summary>The same for levels 10 to 12, which spend many times longer on each byte.</summary>
    public long MaxOptimalUploadBytes { get; set; } = 64L << 20;

    /// <summary>The same for training, which holds all its samples in memory.</summary>
    public long MaxTrainingBytes { get; set; } = Capacity.OfThisMachine.TrainingBytes;

    /// <summary>The most that one decompress or inspect job may decode.</summary>
    public long MaxDecodedBytes { get; set; } = 1L << 30;

    public int MaxConcurrentJobs { get; set; } = Capacity.OfThisMachine.Jobs;

    /// <summary>How many of those may compress at levels 10 to 12, which take several times the memory.</summary>
    public int MaxConcurrentOptimalJobs { get; set; } = Capacity.OfThisMachine.OptimalJobs;

    public int MaxQueuedJobs { get; set; } = 64;

    /// <summary>How long a job waits for its turn, or for spool space.</summary>
    public TimeSpan QueueTimeout { get; set; } = TimeSpan.FromSeconds(30);

    /// <summary>If false, stream=true is spooled like any other job. That suits a proxy that cannot send and receive at once.</summary>
    public bool AllowStreaming { get; set; } = true;

    public string SpoolDirectory { get; set; } = Path.GetTempPath();

    /// <summary>The disk space that all results together may take while they wait to be sent.</summary>
    public long MaxSpoolBytes { get; set; } = 4L << 30;

    /// <summary>How long a client may send nothing, or read nothing, while a job waits for it.</summary>
    public TimeSpan ClientTimeout { get; set; } = TimeSpan.FromSeconds(30);

    /// <summary>The lowest average speed of an upload or a download, once <see cref="ClientTimeout"/> has passed.</summary>
    public int MinBytesPerSecond { get; set; } = 1024;

    /// <summary>How long running jobs get to finish after SIGTERM.</summary>
    public TimeSpan ShutdownTimeout { get; set; } = TimeSpan.FromMinutes(2);

    public string? DictionaryDirectory { get; set; }

    /// <summary>If set, every request under /v1 must carry it.</summary>
    public string? ApiKey { get; set; }
}
