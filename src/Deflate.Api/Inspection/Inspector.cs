using Deflate.Api.Problems;
using Deflate.Api.Uploads;
using Deflate.Engine;
using Deflate.Engine.Inspection;

namespace Deflate.Api.Inspection;

/// <summary>Joins the decoder's reports on an upload's runs into one result.</summary>
internal sealed class Inspector(Upload upload, MemberRuns runs)
{
    // Keeps a report near 200 KB, however many blocks the stream has.
    private const int MaxListed = 1000;

    private readonly List<InspectedContainer> _containers = [];
    private readonly List<BlockReport> _blocks = [];
    private BlockTotals _unlisted = BlockTotals.None;
    private long _containerCount;
    private DeflateFormat? _format;

    public async Task<InspectionResult> RunAsync(CancellationToken cancellationToken)
    {
        while (!runs.IsOver)
        {
            var report = await DeflateCodec.InspectAsync(runs.Data, runs.Options, MaxListed, cancellationToken);
            Add(report);
            if (report.Fault is not null)
            {
                return Damaged(runs.Locate(report.Fault), runs.Start + report.CompressedLength, runs.DecodedLength + report.DecodedLength);
            }

            try
            {
                await runs.EndRunAsync(report.Format!.Value, report.CompressedLength, report.DecodedLength, cancellationToken);
            }
            catch (DeflateException faultAfterRun)
            {
                return Damaged(faultAfterRun, runs.CompressedLength, runs.DecodedLength);
            }
        }

        return Result(null, runs.CompressedLength, runs.DecodedLength);
    }

    private void Add(StreamReport report)
    {
        _format = report.Format;
        _containerCount += report.ContainerCount;
        _containers.AddRange(report.Containers.Take(MaxListed - _containers.Count).Select(container => new InspectedContainer(container, runs.Start)));
        _unlisted = _unlisted.Plus(BlockTotals.From(report.UnlistedBlocks));
        foreach (var block in report.Blocks)
        {
            if (_blocks.Count < MaxListed)
            {
                _blocks.Add(BlockReport.From(block, runs.Start, runs.DecodedLength));
            }
            else
            {
                _unlisted = _unlisted.Plus(BlockTotals.From(block));
            }
        }
    }

    private InspectionResult Damaged(DeflateException cause, long compressedLength, long decodedLength)
    {
        // Damage is what the report is for, but a limit is a refusal here as anywhere.
        ProblemException problem = upload.Explain(cause);
        if (cause.Error == DeflateError.OutputLimitExceeded)
        {
            throw problem;
        }

        var fault = new InspectionFault(problem.Code, cause.Offset, problem.Message);
        return upload.Hint is null ? Result(fault, compressedLength, decodedLength) : InspectionResult.NoStream(fault);
    }

    private InspectionResult Result(InspectionFault? fault, long compressedLength, long decodedLength) =>
        new(fault is null, fault, _format, compressedLength, decodedLength, _containerCount, _containers, _blocks.Count + _unlisted.Count, _blocks, _unlisted);
}
