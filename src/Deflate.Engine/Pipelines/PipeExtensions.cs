using System.Buffers;
using System.IO.Pipelines;
using Deflate.Engine.Compression;

namespace Deflate.Engine.Pipelines;

/// <summary>Steps that the pipe calls share.</summary>
internal static class PipeExtensions
{
    /// <summary>Reads, and treats a cancelled read as a cancelled call.</summary>
    public static async ValueTask<ReadResult> ReadOrThrowAsync(this PipeReader reader, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        ReadResult result = await reader.ReadAsync(cancellationToken).ConfigureAwait(false);
        if (result.IsCanceled)
        {
            reader.AdvanceTo(result.Buffer.Start);
            throw new OperationCanceledException("The pending read was cancelled.");
        }

        return result;
    }

    /// <summary>Flushes, which waits out back-pressure. False if the reader has left.</summary>
    public static async ValueTask<bool> FlushOrThrowAsync(this PipeWriter writer, CancellationToken cancellationToken)
    {
        FlushResult result = await writer.FlushAsync(cancellationToken).ConfigureAwait(false);
        return result.IsCanceled ? throw new OperationCanceledException("The pending flush was cancelled.") : !result.IsCompleted;
    }

    /// <summary>Compresses into the writer's own buffers, and returns the bytes written.</summary>
    public static long EncodeTo(this Deflater deflater, IBufferWriter<byte> writer, ReadOnlySpan<byte> source, Boundary boundary)
    {
        // Most calls only gather input, and need no buffer.
        OperationStatus status = deflater.Encode(source, default, out int consumed, out _, boundary);
        long total = 0;
        while (status != OperationStatus.Done)
        {
            source = source[consumed..];
            status = deflater.Encode(source, writer.GetSpan(), out consumed, out int written, boundary);
            writer.Advance(written);
            total += written;
        }

        return total;
    }
}
