using Deflate.Api.Configuration;

namespace Deflate.Api.Uploads;

/// <summary>The limit for each kind of job. The page reads these too, to refuse a file before it uploads it.</summary>
internal sealed record UploadLimits(UploadLimit Any, UploadLimit Optimal, UploadLimit Train, UploadLimit Try)
{
    // A trial is held in memory, and a dictionary does next to nothing for a message this long.
    private const int MaxTrialBytes = 1 << 20;

    public static UploadLimits From(ServiceOptions options)
    {
        var any = new UploadLimit(options.MaxUploadBytes);
        return new UploadLimits(
            any,
            Lower(options.MaxOptimalUploadBytes, $"That is the limit for levels 10 to 12; levels up to 9 take {any.Bytes:N0} bytes."),
            Lower(options.MaxTrainingBytes, "A few megabytes of samples are enough."),
            Lower(MaxTrialBytes, "A dictionary is for short messages."));

        UploadLimit Lower(long bytes, string advice) => bytes < any.Bytes ? new UploadLimit(bytes, advice) : any;
    }
}
