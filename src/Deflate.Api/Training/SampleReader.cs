using System.Buffers;
using Deflate.Api.Problems;
using Deflate.Api.Uploads;

namespace Deflate.Api.Training;

/// <summary>Reads an upload as samples: a file for each if it is a form with several, and otherwise a line for each.</summary>
internal static class SampleReader
{
    // Each costs about 50 bytes beside its own, so very short ones need a limit of their own.
    public const int MaxSamples = 1_000_000;

    public static async Task<List<ReadOnlyMemory<byte>>> ReadAsync(Upload upload, CancellationToken cancellationToken)
    {
        // With a byte to spare, a buffer of the declared length never grows.
        var buffer = new ArrayBufferWriter<byte>((int)(upload.LengthHint ?? 0) + 1);
        List<Range> files = [];
        do
        {
            Add(files, await upload.AppendFileAsync(buffer, cancellationToken));
        }
        while (await upload.TryOpenNextFileAsync(cancellationToken));

        var all = buffer.WrittenMemory;
        return files.Count == 1 ? FromLines(all) : FromFiles([.. files.Select(file => all[file])]);
    }

    private static List<ReadOnlyMemory<byte>> FromFiles(List<ReadOnlyMemory<byte>> files)
    {
        SampleChecks.RequireUnpacked(files);
        return [.. files.Select(SampleText.ToUtf8IfText).Where(sample => !sample.IsEmpty)];
    }

    private static List<ReadOnlyMemory<byte>> FromLines(ReadOnlyMemory<byte> upload)
    {
        SampleChecks.RequireText(upload.Span);
        var text = SampleText.ToUtf8(upload);
        List<ReadOnlyMemory<byte>> samples = [];
        foreach (var range in text.Span.Split(text.Span.Contains((byte)'\n') ? (byte)'\n' : (byte)'\r'))
        {
            // Files that were joined end to end have a byte order mark at each start.
            var line = SampleText.WithoutMark(text[range].TrimEnd((byte)'\r'));
            if (line.Span.ContainsAnyExcept(" \t"u8))
            {
                Add(samples, line);
            }
        }

        SampleChecks.RequireWholeMessages(text.Span, samples);
        return samples;
    }

    private static void Add<T>(List<T> samples, T sample) => samples.Add(samples.Count < MaxSamples
        ? sample
        : throw ProblemException.UploadTooLarge($"The upload has over {MaxSamples:N0} samples. A few thousand are enough."));
}
