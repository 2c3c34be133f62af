using System.IO.Pipelines;
using Deflate.Api.Configuration;
using Deflate.Api.Downloads;
using Deflate.Api.Inspection;
using Deflate.Api.Jobs;
using Deflate.Api.Uploads;
using Deflate.Engine;
using Microsoft.Extensions.Options;

namespace Deflate.Api.Endpoints;

/// <summary>POST /v1/decompress and POST /v1/inspect, which take the same input and parameters.</summary>
internal sealed class DecodeEndpoints(IOptions<ServiceOptions> options, PresetDictionaries dictionaries)
{
    private static readonly QueryParameter Format = new(
        "format", "The container. `auto` detects it; `deflate` means zlib, as in HTTP.", ["auto", "zlib", "gzip", "raw", "deflate"], "auto");

    private static readonly QueryParameter Trailing = new(
        "trailing", "What to do about other bytes after the end of the stream. `allow` drops them.", ["reject", "allow"], "reject");

    private readonly QueryParameter _dictionary = QueryParameter.Dictionary(
        "The name of a raw stream's preset dictionary. A zlib stream finds its own by DICTID.", dictionaries.Names);

    public IReadOnlyList<QueryParameter> Parameters => [Format, Trailing, _dictionary, QueryParameter.Stream];

    public async Task DecompressAsync(Job job)
    {
        var (upload, runs, isStreaming) = await StartAsync(job);
        var name = DownloadName.Decompressed(upload.FileName, upload.HeaderName);
        await job.SendAsync("application/octet-stream", name, isStreaming, result => DecodeAsync(runs, result, job.Aborted));
    }

    public async Task InspectAsync(Job job)
    {
        var (upload, runs, _) = await StartAsync(job);
        var result = await new Inspector(upload, runs).RunAsync(job.Aborted);
        await upload.FinishAsync(job.Aborted);
        await job.Context.Response.WriteAsJsonAsync(result, job.Aborted);
        job.Sizes = new JobSizes(result.Format, result.CompressedLength, result.DecodedLength);
    }

    private static async Task<JobSizes> DecodeAsync(MemberRuns runs, PipeWriter result, CancellationToken cancellationToken)
    {
        DeflateTotals run;
        do
        {
            try
            {
                run = await DeflateCodec.DecompressAsync(runs.Data, result, runs.Options, cancellationToken);
            }
            catch (DeflateException fault)
            {
                throw runs.Locate(fault);
            }

            await runs.EndRunAsync(run.Format, run.BytesRead, run.BytesWritten, cancellationToken);
        }
        while (!runs.IsOver);

        return new JobSizes(run.Format, runs.CompressedLength, runs.DecodedLength);
    }

    private async Task<(Upload Upload, MemberRuns Runs, bool IsStreaming)> StartAsync(Job job)
    {
        var query = job.Context.Request.Query;
        QueryParameter.RefuseOthers(query, Parameters);
        var isStreaming = QueryParameter.Stream.Read(query) == "true" && options.Value.AllowStreaming;
        var inflater = new InflaterOptions
        {
            Format = QueryParameter.ToFormat(Format.Read(query)),
            AllowTrailingData = Trailing.Read(query) == "allow",
            Dictionary = dictionaries[_dictionary.Read(query)],
            Dictionaries = dictionaries.All,
            MaxOutputLength = options.Value.MaxDecodedBytes,
        };

        var upload = await job.StartAsync(new UploadLimit(options.Value.MaxUploadBytes));
        await upload.PeekAsync(inflater.Format, isStreaming, job.Aborted);
        return (upload, new MemberRuns(upload.Data, inflater), isStreaming);
    }
}
