using System.Buffers;
using System.IO.Pipelines;
using Deflate.Engine.Compression;

namespace Deflate.Engine.Pipelines;

/// <summary>Compresses from pipe to pipe on the calling thread.</summary>
internal static class PipeCompression
{
    // The most input between two looks at back-pressure and cancellation, however much a read returns.
    private const int PieceLength = 64 * 1024;

    public static async Task<DeflateTotals> RunAsync(
        PipeReader source, PipeWriter destination, DeflaterOptions options, CancellationToken cancellationToken)
    {
        using var deflater = new Deflater(options);
        long read = 0;
        long written = 0;
        for (bool goesOn = true; goesOn;)
        {
            ReadResult result = await source.ReadOrThrowAsync(cancellationToken).ConfigureAwait(false);
            ReadOnlySequence<byte> piece = result.Buffer.Slice(0, Math.Min(result.Buffer.Length, PieceLength));
            goesOn = !result.IsCompleted || piece.Length < result.Buffer.Length;
            long writtenBefore = written;
            try
            {
                foreach (ReadOnlyMemory<byte> segment in piece)
                {
                    written += deflater.EncodeTo(destination, segment.Span, Boundary.None);
                    read += segment.Length;
                }
            }
            finally
            {
                source.AdvanceTo(piece.End);
            }

            written += goesOn ? 0 : deflater.EncodeTo(destination, default, Boundary.Finish);
            if (written > writtenBefore)
            {
                goesOn &= await destination.FlushOrThrowAsync(cancellationToken).ConfigureAwait(false);
            }
        }

        return new DeflateTotals { Format = options.Format, BytesRead = read, BytesWritten = written };
    }
}
