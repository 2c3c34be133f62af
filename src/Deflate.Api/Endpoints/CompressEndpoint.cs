using Deflate.Api.Configuration;
using Deflate.Api.Downloads;
using Deflate.Api.Jobs;
using Deflate.Api.Problems;
using Deflate.Api.Uploads;
using Deflate.Engine;
using Microsoft.Extensions.Options;

namespace Deflate.Api.Endpoints;

/// <summary>POST /v1/compress.</summary>
internal sealed class CompressEndpoint(IOptions<ServiceOptions> options, PresetDictionaries dictionaries, JobSlots slots)
{
    private const int FirstOptimalLevel = 10;

    // Below this, starting threads and renting their buffers costs more than it saves.
    private const int ParallelBytes = 2 << 20;

    private static readonly QueryParameter Format = new(
        "format", "The container. `deflate` means zlib, as in HTTP.", ["zlib", "gzip", "raw", "deflate"], "zlib");

    private static readonly QueryParameter Level = new(
        "level", "0 stores, 1 is fastest, 10 to 12 are smallest and take smaller uploads.", [.. Enumerable.Range(0, 13).Select(n => $"{n}")], "6");

    private readonly UploadLimits _limits = UploadLimits.From(options.Value);
    private readonly QueryParameter _dictionary = QueryParameter.Dictionary("The name of a preset dictionary, for zlib and raw.", dictionaries.Names);

    public IReadOnlyList<QueryParameter> Parameters => [Format, Level, _dictionary, QueryParameter.Stream];

    public static string MediaType(DeflateFormat format) => format switch
    {
        DeflateFormat.Zlib => "application/zlib",
        DeflateFormat.Gzip => "application/gzip",
        _ => "application/octet-stream",
    };

    public async Task RunAsync(Job job)
    {
        var query = job.Context.Request.Query;
        QueryParameter.RefuseOthers(query, Parameters);
        var isStreaming = QueryParameter.Stream.Read(query) == "true" && options.Value.AllowStreaming;
        var deflater = new DeflaterOptions
        {
            Format = QueryParameter.ToFormat(Format.Read(query))!.Value,
            Level = int.Parse(Level.Read(query)!, provider: null),
            Dictionary = dictionaries[_dictionary.Read(query)],
        };
        if (deflater is { Format: DeflateFormat.Gzip, Dictionary.IsEmpty: false })
        {
            throw ProblemException.InvalidParameter("gzip has no preset dictionaries. Use format=zlib or format=raw.", ["zlib", "raw"]);
        }

        var isOptimal = deflater.Level >= FirstOptimalLevel;
        var upload = await job.StartAsync(isOptimal ? _limits.Optimal : _limits.Any, isOptimal ? JobKind.Optimal : JobKind.Ordinary);

        // An upload of unknown length may be large. If it is streamed, its client more likely wants prompt output.
        var isParallel = upload.LengthHint is { } length ? length >= ParallelBytes : !isStreaming;
        await job.SendAsync(MediaType(deflater.Format), DownloadName.Compressed(upload.FileName, deflater.Format), isStreaming, async result =>
        {
            var totals = isParallel
                ? await DeflateCodec.CompressParallelAsync(upload.Data, result, deflater, slots.ThreadsForNewJob(isOptimal), job.Aborted)
                : await DeflateCodec.CompressAsync(upload.Data, result, deflater, job.Aborted);
            return new JobSizes(totals.Format, totals.BytesWritten, totals.BytesRead);
        });
    }
}
