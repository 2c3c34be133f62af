using System.Buffers;
using System.IO.Pipelines;
using Deflate.Engine.Pipelines;

namespace Deflate.Engine.Inspection;

/// <summary>Runs the ordinary decoder with a recorder, and throws the bytes away.</summary>
internal static class StreamInspector
{
    public static async Task<StreamReport> RunAsync(
        PipeReader source, InflaterOptions? options, int maxListed, CancellationToken cancellationToken)
    {
        var recorder = new StreamRecorder(maxListed);
        var discarded = new ArrayBufferWriter<byte>();
        using var inflater = new Inflater(options, recorder);
        var pump = new InflatePump(source, inflater);
        DeflateException? fault = null;
        try
        {
            while (pump.Status != OperationStatus.Done)
            {
                await pump.StepAsync(discarded, cancellationToken).ConfigureAwait(false);
                discarded.ResetWrittenCount();
            }
        }
        catch (DeflateException exception) when (exception == inflater.Fault)
        {
            // The filter lets through a fault of the source, which may itself be decompressing.
            fault = exception;
        }

        return recorder.Finish(inflater.Format, inflater.TotalIn, fault);
    }
}
