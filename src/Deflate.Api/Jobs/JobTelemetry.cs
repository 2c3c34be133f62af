using System.Diagnostics.Metrics;
using Deflate.Api.Downloads;

namespace Deflate.Api.Jobs;

/// <summary>The metrics of jobs, and their one log line each. Neither ever holds data, names or keys.</summary>
internal sealed partial class JobTelemetry
{
    public const string MeterName = "Deflate.Api";

    private readonly ILogger _logger;
    private readonly Histogram<double> _duration;
    private readonly Counter<long> _compressed;
    private readonly Counter<long> _uncompressed;

    public JobTelemetry(IMeterFactory meters, JobSlots slots, SpoolSpace spoolSpace, ILogger<JobTelemetry> logger)
    {
        _logger = logger;
        var meter = meters.Create(MeterName);
        _duration = meter.CreateHistogram(
            "deflate.api.job.duration",
            "s",
            "The time from a job's arrival to its end, by operation and outcome.",
            advice: new InstrumentAdvice<double> { HistogramBucketBoundaries = [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10, 60, 300] });
        _compressed = meter.CreateCounter<long>("deflate.api.compressed", "By", "The compressed size of finished jobs' data.");
        _uncompressed = meter.CreateCounter<long>("deflate.api.uncompressed", "By", "The uncompressed size of finished jobs' data.");
        meter.CreateObservableUpDownCounter("deflate.api.jobs.running", () => slots.Running, "{job}", "Jobs that hold a slot.");
        meter.CreateObservableUpDownCounter("deflate.api.jobs.queued", () => slots.Queued, "{job}", "Jobs that wait for a slot.");
        meter.CreateObservableUpDownCounter("deflate.api.spool.reserved", () => spoolSpace.ReservedBytes, "By", "Spool space in use.");
    }

    public void Record(string operation, string outcome, JobSizes? sizes, TimeSpan elapsed)
    {
        var tag = new KeyValuePair<string, object?>("operation", operation);
        _duration.Record(elapsed.TotalSeconds, tag, new("outcome", outcome));
        var (_, compressed, uncompressed) = sizes.GetValueOrDefault();
        _compressed.Add(compressed, tag);
        _uncompressed.Add(uncompressed, tag);

        var milliseconds = (long)elapsed.TotalMilliseconds;
        LogEnded(operation, outcome, milliseconds, uncompressed, compressed);
    }

    [LoggerMessage(1, LogLevel.Information, "{Operation}: {Outcome} in {Milliseconds} ms, {UncompressedBytes} bytes uncompressed, {CompressedBytes} compressed")]
    private partial void LogEnded(string operation, string outcome, long milliseconds, long uncompressedBytes, long compressedBytes);
}
