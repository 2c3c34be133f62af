using System.Buffers;
using System.IO.Pipelines;

namespace Deflate.Engine.Pipelines;

/// <summary>Decompresses from pipe to pipe.</summary>
internal static class PipeDecompression
{
    public static async Task<DeflateTotals> RunAsync(
        PipeReader source, PipeWriter destination, InflaterOptions? options, CancellationToken cancellationToken)
    {
        using var inflater = new Inflater(options);
        var pump = new InflatePump(source, inflater);
        while (pump.Status != OperationStatus.Done)
        {
            if (await pump.StepAsync(destination, cancellationToken).ConfigureAwait(false) > 0
                && !await destination.FlushOrThrowAsync(cancellationToken).ConfigureAwait(false))
            {
                break;
            }
        }

        return inflater.Totals;
    }
}
