using System.Buffers;
using System.IO.Pipelines;
using Deflate.Engine;

namespace Deflate.Api.Uploads;

/// <summary>
/// Leads the decoder through an upload. Log shippers write a line end after each gzip member, and there the decoder
/// stops. So it is started again for each run of members; any other stream is a single run.
/// </summary>
/// <remarks>The decoder counts from the start of its run. The offsets and lengths here count from the start of the upload.</remarks>
internal sealed class MemberRuns(PipeReader upload, InflaterOptions options)
{
    // As much as the decoder lets pass within one run, where it cannot see the padding or the runs before.
    private const int MaxBytesWithoutOutput = 128 << 20;

    private readonly CountingReader _data = new(upload);
    private long _lastOutputAt;

    private static ReadOnlySpan<byte> Padding => "\0\r\n"u8;

    public PipeReader Data => _data;

    /// <summary>For the run that is next.</summary>
    public InflaterOptions Options => options with { AllowTrailingData = true, MaxOutputLength = options.MaxOutputLength - DecodedLength };

    /// <summary>Where the current run begins.</summary>
    public long Start { get; private set; }

    /// <summary>Of the runs that have ended.</summary>
    public long CompressedLength { get; private set; }

    /// <summary>Of the runs that have ended.</summary>
    public long DecodedLength { get; private set; }

    /// <summary>Whether the last run has ended.</summary>
    public bool IsOver { get; private set; }

    /// <summary>Counts a run that was decoded whole, and moves to the next.</summary>
    /// <exception cref="DeflateException">Other data follows, and the options do not allow it; or too much has decoded to nothing.</exception>
    public async ValueTask EndRunAsync(DeflateFormat format, long compressedLength, long decodedLength, CancellationToken cancellationToken)
    {
        CompressedLength = Start + compressedLength;
        DecodedLength += decodedLength;
        if (decodedLength > 0)
        {
            _lastOutputAt = CompressedLength;
        }

        // The caller may be streaming, and must not wait for bytes that cannot matter.
        if (format != DeflateFormat.Gzip && options.AllowTrailingData)
        {
            IsOver = true;
            return;
        }

        var next = await SkipPaddingAsync(cancellationToken);
        if (format == DeflateFormat.Gzip && next is [0x1F, 0x8B])
        {
            Start = _data.Consumed;
            return;
        }

        IsOver = true;
        if (options.AllowTrailingData)
        {
            return;
        }

        CompressedLength = _data.Consumed;
        if (next.Length > 0)
        {
            throw TrailingData(next);
        }
    }

    /// <summary>Restates the decoder's fault in the current run as one in the upload.</summary>
    public DeflateException Locate(DeflateException fault)
    {
        if (Start == 0)
        {
            return fault;
        }

        var message = fault.Error == DeflateError.OutputLimitExceeded
            ? $"The data decodes to more than the limit of {options.MaxOutputLength:N0} bytes."
            : $"Counting from the gzip member at byte {Start:N0}: {fault.Message}";
        return new DeflateException(fault.Error, Start + fault.Offset, message);
    }

    /// <summary>Returns the two bytes after the padding, or fewer at the end, and leaves them unread.</summary>
    private async ValueTask<byte[]> SkipPaddingAsync(CancellationToken cancellationToken)
    {
        while (true)
        {
            if (_data.Consumed - _lastOutputAt > MaxBytesWithoutOutput)
            {
                throw new DeflateException(
                    DeflateError.NoProgress, _data.Consumed, $"The {MaxBytesWithoutOutput:N0} bytes of input before byte {_data.Consumed:N0} decode to nothing.");
            }

            var read = await _data.ReadAsync(cancellationToken);
            var reader = new SequenceReader<byte>(read.Buffer);
            reader.AdvancePastAny(Padding);
            var rest = reader.UnreadSequence;
            if (rest.Length >= 2 || read.IsCompleted)
            {
                var next = rest.Slice(0, Math.Min(rest.Length, 2)).ToArray();
                _data.AdvanceTo(rest.Start);
                return next;
            }

            _data.AdvanceTo(rest.Start, rest.End);
        }
    }

    private DeflateException TrailingData(byte[] next)
    {
        var offset = _data.Consumed;
        var message = next is [0x1F, 0x8B] || ContentHints.IsZlib(next)
            ? $"Another compressed stream seems to follow, at byte {offset:N0}. Send it on its own, as with 'tail -c +{offset + 1}', and the first with 'head -c {offset}'."
            : $"Other data follows the end of the stream, at byte {offset:N0}. With trailing=allow everything from there on is dropped, even if it holds further streams.";
        return new DeflateException(DeflateError.TrailingData, offset, message);
    }
}
