using Deflate.Api.Configuration;
using Deflate.Api.Downloads;
using Deflate.Api.Jobs;
using Deflate.Api.Training;
using Deflate.Api.Uploads;
using Microsoft.Extensions.Options;

namespace Deflate.Api.Endpoints;

/// <summary>POST /v1/train.</summary>
internal sealed class TrainEndpoint(IOptions<ServiceOptions> options)
{
    public const string SamplesHeader = "Deflate-Samples";
    public const string HeldBackHeader = "Deflate-Held-Back-Samples";
    public const string LengthHeader = "Deflate-Held-Back-Length";
    public const string WithoutHeader = "Deflate-Held-Back-Without-Dictionary";
    public const string WithHeader = "Deflate-Held-Back-With-Dictionary";

    private static readonly QueryParameter MinSamples = new(
        "minSamples", "A string of 16 bytes that fewer samples have stays out of the dictionary. This is not anonymisation.", [], "2")
    { Minimum = 2 };

    public static IReadOnlyList<QueryParameter> Parameters => [MinSamples];

    public async Task RunAsync(Job job)
    {
        var query = job.Context.Request.Query;
        QueryParameter.RefuseOthers(query, Parameters);
        var minSamples = MinSamples.ReadNumber(query);

        var upload = await job.StartAsync(UploadLimits.From(options.Value).Train, JobKind.Training);
        var samples = await SampleReader.ReadAsync(upload, job.Aborted);
        await upload.FinishAsync(job.Aborted);
        var trained = TrainedDictionary.From(samples, minSamples, job.Aborted);

        var response = job.Context.Response;
        DownloadHeaders.Set(response, "application/octet-stream", DownloadName.Dictionary(upload.FileCount == 1 ? upload.FileName : null));
        response.ContentLength = trained.Bytes.Length;
        response.Headers[SamplesHeader] = $"{samples.Count}";
        response.Headers[HeldBackHeader] = $"{trained.HeldBack}";
        response.Headers[LengthHeader] = $"{trained.Uncompressed}";
        response.Headers[WithoutHeader] = $"{trained.Without}";
        response.Headers[WithHeader] = $"{trained.With}";
        await job.Download.WriteAsync(trained.Bytes, job.Aborted);
        job.Sizes = new JobSizes(null, trained.Bytes.Length, samples.Sum(sample => (long)sample.Length));
    }
}
