using System.Buffers;
using Deflate.Api.Configuration;
using Deflate.Api.Jobs;
using Deflate.Api.Problems;
using Deflate.Api.Training;
using Deflate.Api.Uploads;
using Deflate.Engine;
using Microsoft.Extensions.Options;

namespace Deflate.Api.Endpoints;

/// <summary>POST /v1/try. The service keeps nothing between requests, so the dictionary comes with the message.</summary>
internal sealed class TryEndpoint(IOptions<ServiceOptions> options)
{
    public const string DictionaryField = "dictionary";

    public async Task RunAsync(Job job)
    {
        QueryParameter.RefuseOthers(job.Context.Request.Query, []);
        var upload = await job.StartAsync(UploadLimits.From(options.Value).Try);
        var buffer = new ArrayBufferWriter<byte>();
        var isDictionaryFirst = upload.FieldName == DictionaryField;
        var first = await upload.AppendFileAsync(buffer, job.Aborted);
        var hasSecond = await upload.TryOpenNextFileAsync(job.Aborted);
        if (!hasSecond || isDictionaryFirst == (upload.FieldName == DictionaryField))
        {
            throw ProblemException.InvalidMultipart("Send a form with two files, as with 'curl -F dictionary=@orders.dict -F file=@message.json'.");
        }

        var second = await upload.AppendFileAsync(buffer, job.Aborted);
        await upload.FinishAsync(job.Aborted);

        var (dictionary, message) = isDictionaryFirst ? (first, second) : (second, first);
        var trial = Trial.Of(buffer.WrittenSpan[message], buffer.WrittenMemory[dictionary]);
        await job.Context.Response.WriteAsJsonAsync(trial, job.Aborted);
        job.Sizes = new JobSizes(DeflateFormat.Zlib, trial.WithDictionary, trial.Length);
    }
}
