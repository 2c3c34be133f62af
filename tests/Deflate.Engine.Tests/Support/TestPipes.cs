using System.Buffers;
using System.IO.Pipelines;

namespace Deflate.Engine.Tests.Support;

/// <summary>Real pipes whose continuations run inline, so that a test sees the effect of each call when it returns.</summary>
internal static class TestPipes
{
    /// <summary>A pipe whose flushes wait once <paramref name="pauseAt"/> bytes are unread; with 0 they never do.</summary>
    public static Pipe Create(int pauseAt = 0) => new(new PipeOptions(
        readerScheduler: PipeScheduler.Inline,
        writerScheduler: PipeScheduler.Inline,
        pauseWriterThreshold: pauseAt,
        resumeWriterThreshold: pauseAt / 2,
        useSynchronizationContext: false));

    public static async Task<byte[]> ReadToEndAsync(this PipeReader reader)
    {
        var output = new MemoryStream();
        await reader.CopyToAsync(output).Soon();
        return output.ToArray();
    }

    public static async Task<byte[]> ReadExactlyAsync(this PipeReader reader, int count)
    {
        var buffer = (await reader.ReadAtLeastAsync(count).Soon()).Buffer.Slice(0, count);
        var bytes = buffer.ToArray();
        reader.AdvanceTo(buffer.End);
        return bytes;
    }

    /// <summary>Completes the writer as the task ends, with its exception if it has one.</summary>
    public static async Task ThenComplete(this Task task, PipeWriter writer)
    {
        await task.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await writer.CompleteAsync(task.Exception?.InnerException);
        await task;
    }
}
