using Deflate.Api.Problems;

namespace Deflate.Api.Uploads;

/// <summary>The most bytes that a job takes, and what the client can do about it.</summary>
internal readonly record struct UploadLimit(long Bytes, string Advice = "")
{
    public ProblemException Exceeded() => ProblemException.UploadTooLarge($"The upload is over the limit of {Bytes:N0} bytes. {Advice}".TrimEnd());
}
