using System.Threading.RateLimiting;
using Deflate.Api.Configuration;
using Deflate.Api.Jobs;
using Deflate.Api.Problems;
using Microsoft.Extensions.Options;

namespace Deflate.Api.Downloads;

/// <summary>Shares out the disk space that results may take.</summary>
internal sealed partial class SpoolSpace(IOptions<ServiceOptions> options, ILogger<SpoolSpace> logger) : IDisposable
{
    /// <summary>The bytes reserved at a time: a spooled result wastes less than this, and 1 GiB takes 1,024 reservations.</summary>
    public const int Step = 1 << 20;

    private readonly ServiceOptions _options = options.Value;
    private readonly WaitingLine _steps = new(
        (int)Math.Clamp(options.Value.MaxSpoolBytes / Step, 1, int.MaxValue), options.Value.MaxConcurrentJobs, options.Value.QueueTimeout);

    public string Folder => _options.SpoolDirectory;

    public long ReservedBytes => _steps.Taken * Step;

    /// <summary>Reserves one more <see cref="Step"/> for a result that has <paramref name="held"/> of them.</summary>
    public async ValueTask<RateLimitLease> ReserveAsync(int held, CancellationToken cancellationToken)
    {
        if (held >= _options.MaxSpoolBytes / Step)
        {
            throw ProblemException.Unavailable(
                "spool_full", $"The result is larger than the service's {_options.MaxSpoolBytes:N0} bytes of spool space. stream=true needs none.");
        }

        return await _steps.TryEnterAsync(cancellationToken)
            ?? throw ProblemException.Unavailable("spool_full", "Other jobs are using all the spool space. Try again shortly; stream=true needs none.");
    }

    /// <summary>Tells the operator what went wrong with the disk, and returns what to tell the client.</summary>
    public ProblemException DiskFailed(Exception cause)
    {
        LogDiskFailed(Folder, cause.Message);
        return ProblemException.Unavailable("spool_unavailable", "The spool disk is full or cannot be written. Try again shortly; stream=true needs no disk.");
    }

    public void Dispose() => _steps.Dispose();

    [LoggerMessage(2, LogLevel.Error, "Cannot write to the spool folder {Folder}: {Reason}")]
    private partial void LogDiskFailed(string folder, string reason);
}
