using System.Diagnostics;
using System.Diagnostics.Metrics;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Primitives;

namespace Deflate.Middleware.Diagnostics;

/// <summary>The middleware's metrics and log. Neither ever holds any of a body.</summary>
internal sealed partial class Telemetry
{
    /// <summary>The name of both the meter and the log category.</summary>
    public const string Name = "Deflate.Middleware";

    public const string Request = "request";
    public const string Response = "response";

    private readonly ILogger _logger;
    private readonly Meter _meter;
    private readonly Counter<long> _input;
    private readonly Counter<long> _output;
    private readonly Histogram<double> _duration;
    private readonly UpDownCounter<long> _streams;
    private readonly Counter<long> _skips;
    private readonly Counter<long> _refusals;
    private readonly Counter<long> _hits;
    private readonly Counter<long> _misses;

    public Telemetry(IMeterFactory meters, ILoggerFactory loggers)
    {
        _logger = loggers.CreateLogger(Name);
        var meter = _meter = meters.Create(Name);
        _input = meter.CreateCounter<long>("deflate.middleware.input", "By", "Bytes that went into an encoder or decoder.");
        _output = meter.CreateCounter<long>("deflate.middleware.output", "By", "Bytes that came out of an encoder or decoder.");
        _duration = meter.CreateHistogram(
            "deflate.middleware.duration",
            "s",
            "Time spent compressing or decoding one body, without waiting for the network.",
            tags: null,
            new InstrumentAdvice<double> { HistogramBucketBoundaries = [1e-5, 3e-5, 1e-4, 3e-4, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10] });
        _streams = meter.CreateUpDownCounter<long>("deflate.middleware.active_streams", "{stream}", "Bodies that are being compressed or decoded as a stream.");
        _skips = meter.CreateCounter<long>("deflate.middleware.skips", "{response}", "Responses that were not compressed.");
        _refusals = meter.CreateCounter<long>("deflate.middleware.refusals", "{request}", "Encoded requests that were refused.");
        _hits = meter.CreateCounter<long>("deflate.middleware.remembered.hits", "{response}", "Responses sent from remembered compressed bytes.");
        _misses = meter.CreateCounter<long>("deflate.middleware.remembered.misses", "{response}", "Compressed responses that did not come from memory.");
    }

    public void ObserveLevel(Func<int> level) =>
        _meter.CreateObservableGauge("deflate.middleware.level", level, unit: null, "The level that a response gets now, unless its endpoint sets one.");

    public void ObserveRemembered(Func<long> bytes) =>
        _meter.CreateObservableUpDownCounter("deflate.middleware.remembered.size", bytes, "By", "Memory held for repeated responses.");

    public void Compressed(PathString path, string coding, int? level, long bytesIn, long bytesOut, long ticks)
    {
        Record(Response, coding, bytesIn, bytesOut, ticks);
        LogCompressed(path, coding, level, bytesIn, bytesOut);
    }

    public void Repeated(PathString path, string coding, int? level, long bytesIn, long bytesOut)
    {
        Count(Response, coding, bytesIn, bytesOut);
        _hits.Add(1, Tag("coding", coding));
        LogRepeated(path, coding, level, bytesIn, bytesOut);
    }

    public void Missed(MissReason reason, PathString path)
    {
        _misses.Add(1, Tag("reason", reason.Tag));
        LogMissed(path, reason.Tag, reason.Explanation);
    }

    public void SentBuilt(PathString path, string coding, long bytesIn, long bytesOut)
    {
        Count(Response, coding, bytesIn, bytesOut);
        LogSentBuilt(path, coding, bytesIn, bytesOut);
    }

    public void Decoded(PathString path, string coding, long bytesIn, long bytesOut, long ticks)
    {
        Record(Request, coding, bytesIn, bytesOut, ticks);
        if (_logger.IsEnabled(LogLevel.Debug))
        {
            var shown = RequestPath(path);
            LogDecoded(shown, coding, bytesIn, bytesOut);
        }
    }

    public void StreamOpened(string direction) => _streams.Add(1, Tag("direction", direction));

    public void StreamClosed(string direction) => _streams.Add(-1, Tag("direction", direction));

    public void Skipped(SkipReason reason, PathString path, StringValues contentType)
    {
        _skips.Add(1, Tag("reason", reason.Tag));
        LogSkipped(path, contentType, reason.Tag, reason.Explanation);
    }

    /// <summary>The same, for a response that should cost next to nothing. It reads the request only if the line is logged.</summary>
    public void Skipped(SkipReason reason, HttpContext context, IHeaderDictionary response)
    {
        _skips.Add(1, Tag("reason", reason.Tag));
        if (_logger.IsEnabled(LogLevel.Debug))
        {
            var (path, type) = (context.Request.Path, response.ContentType);
            LogSkipped(path, type, reason.Tag, reason.Explanation);
        }
    }

    public void Refused(RequestDecodingException refusal, PathString path)
    {
        _refusals.Add(1, Tag("reason", refusal.Code));
        LogRefused(RequestPath(path), refusal.StatusCode, refusal.Code, refusal.Message);
    }

    [LoggerMessage(3, LogLevel.Warning, "The compressed response to {Path} failed part-way and was aborted.", EventName = "ResponseAborted")]
    public partial void Aborted(PathString path, Exception exception);

    [LoggerMessage(12, LogLevel.Debug, "The response to {Path} is remembered. {BytesHeld} bytes are now held.", EventName = "ResponseRemembered")]
    public partial void Remembered(PathString path, long bytesHeld);

    [LoggerMessage(13, LogLevel.Debug, "A remembered body went from {Before} to {After} bytes ({Coding}, level {Level}).", EventName = "ResponseImproved")]
    public partial void Improved(int before, int after, string coding, int? level);

    [LoggerMessage(14, LogLevel.Warning, "A remembered body could not be improved, and stays as it was.", EventName = "ResponseNotImproved")]
    public partial void NotImproved(Exception exception);

    [LoggerMessage(15, LogLevel.Debug, "The process uses {Percent}% of its CPU and the machine is {MachinePercent}% busy, so the level is now {Level}.", EventName = "LevelChanged")]
    public partial void LevelChanged(int percent, int machinePercent, int level);

    [LoggerMessage(17, LogLevel.Debug, "The code could not be compiled ahead, so the first compressed response will take longer.", EventName = "NotWarmedUp")]
    public partial void NotWarmedUp(Exception exception);

    [LoggerMessage(20, LogLevel.Warning, "{File} does not decode to the file beside it, and is not served. Build it again, or delete it.", EventName = "BuiltCopyIgnored")]
    public partial void CopyIgnored(string file, Exception? exception);

    /// <summary>The stock middleware gives its providers a stream, and nothing of the request.</summary>
    private static object RequestPath(PathString path) => path.HasValue ? path : (object)"an unknown path";

    private static KeyValuePair<string, object?> Tag(string name, string value) => new(name, value);

    [LoggerMessage(1, LogLevel.Debug, "The response to {Path} ({ContentType}) is not compressed ({Reason}): {Explanation}.", EventName = "ResponseNotCompressed")]
    private partial void LogSkipped(PathString path, StringValues contentType, string reason, string explanation);

    [LoggerMessage(2, LogLevel.Warning, "The request to {Path} is refused with {StatusCode} ({Reason}). {Explanation}", EventName = "RequestRefused")]
    private partial void LogRefused(object path, int statusCode, string reason, string explanation);

    [LoggerMessage(10, LogLevel.Debug, "The response to {Path} is compressed ({Coding}, level {Level}) from {BytesIn} to {BytesOut} bytes.", EventName = "ResponseCompressed")]
    private partial void LogCompressed(PathString path, string coding, int? level, long bytesIn, long bytesOut);

    [LoggerMessage(11, LogLevel.Debug, "The response to {Path} repeats a remembered one ({Coding}, level {Level}): {BytesIn} bytes go out as {BytesOut}.", EventName = "ResponseRepeated")]
    private partial void LogRepeated(PathString path, string coding, int? level, long bytesIn, long bytesOut);

    [LoggerMessage(18, LogLevel.Debug, "The response to {Path} does not come from memory ({Reason}): {Explanation}.", EventName = "ResponseNotRemembered")]
    private partial void LogMissed(PathString path, string reason, string explanation);

    [LoggerMessage(19, LogLevel.Debug, "The response to {Path} is the {Coding} file beside it: {BytesIn} bytes go out as {BytesOut}.", EventName = "BuiltCopySent")]
    private partial void LogSentBuilt(PathString path, string coding, long bytesIn, long bytesOut);

    [LoggerMessage(16, LogLevel.Debug, "Of the request to {Path} ({Coding}), {BytesIn} bytes were decoded to {BytesOut}.", EventName = "RequestDecoded")]
    private partial void LogDecoded(object path, string coding, long bytesIn, long bytesOut);

    private void Record(string direction, string coding, long bytesIn, long bytesOut, long ticks)
    {
        Count(direction, coding, bytesIn, bytesOut);
        _duration.Record((double)ticks / Stopwatch.Frequency, Tag("direction", direction), Tag("coding", coding));
    }

    private void Count(string direction, string coding, long bytesIn, long bytesOut)
    {
        var (directionTag, codingTag) = (Tag("direction", direction), Tag("coding", coding));
        _input.Add(bytesIn, directionTag, codingTag);
        _output.Add(bytesOut, directionTag, codingTag);
    }
}
