using System.Buffers;
using System.IO.Pipelines;
using Deflate.Api.Problems;
using Deflate.Middleware;

namespace Deflate.Api.Uploads;

/// <summary>
/// Reads a request body within a size limit and an idle timeout. It fails only with a <see cref="ProblemException"/>,
/// or with an <see cref="OperationCanceledException"/> if the client has gone.
/// </summary>
/// <remarks>
/// Kestrel's minimum data rate is an average over the whole body, so on its own it lets a client that began fast
/// stall for days.
/// </remarks>
internal sealed class UploadReader(PipeReader body, UploadLimit limit, TimeSpan idleTimeout) : PipeReader, IDisposable
{
    private ReadOnlySequence<byte>? _held;
    private long _consumed;

    public override async ValueTask<ReadResult> ReadAsync(CancellationToken cancellationToken = default)
    {
        cancellationToken.ThrowIfCancellationRequested();
        try
        {
            var read = body.ReadAsync(CancellationToken.None);
            return read.IsCompleted ? Hold(await read) : await WaitAsync(read, cancellationToken);
        }
        catch (BadHttpRequestException refusal)
        {
            throw Translate(refusal);
        }
        catch (IOException e)
        {
            throw new OperationCanceledException("The client has gone.", e);
        }
    }

    public override bool TryRead(out ReadResult result)
    {
        result = default;
        return false;
    }

    public override void AdvanceTo(SequencePosition consumed) => AdvanceTo(consumed, consumed);

    public override void AdvanceTo(SequencePosition consumed, SequencePosition examined)
    {
        if (_held is { } held)
        {
            _consumed += held.Slice(0, consumed).Length;
            _held = null;
            body.AdvanceTo(consumed, examined);
        }
    }

    public override void CancelPendingRead() => body.CancelPendingRead();

    /// <summary>Does nothing, since the body belongs to the server.</summary>
    public override void Complete(Exception? exception = null)
    {
    }

    /// <summary>Hands back a buffer that a failed job still holds, so that the rest of the body can be discarded.</summary>
    public void Dispose()
    {
        if (_held is { } held)
        {
            AdvanceTo(held.End);
        }
    }

    // Ends the wait with CancelPendingRead, because a read that a token cancels leaves Kestrel's reader unusable.
    private async ValueTask<ReadResult> WaitAsync(ValueTask<ReadResult> read, CancellationToken cancellationToken)
    {
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        patience.CancelAfter(idleTimeout);

        ReadResult result;
        await using (patience.Token.Register(static state => ((PipeReader)state!).CancelPendingRead(), body))
        {
            result = Hold(await read);
        }

        cancellationToken.ThrowIfCancellationRequested();
        return patience.IsCancellationRequested ? throw ProblemException.TooSlow() : result;
    }

    private ReadResult Hold(ReadResult result)
    {
        _held = result.Buffer;
        return _consumed + result.Buffer.Length > limit.Bytes ? throw limit.Exceeded() : result;
    }

    private ProblemException Translate(BadHttpRequestException refusal) => refusal switch
    {
        { StatusCode: StatusCodes.Status413PayloadTooLarge } => limit.Exceeded(),
        { StatusCode: StatusCodes.Status408RequestTimeout } => ProblemException.TooSlow(),
        RequestDecodingException fault => new(fault.StatusCode, "invalid_content_encoding", $"The upload's Content-Encoding cannot be undone. {fault.Message}")
        {
            Offset = fault.Offset,
        },
        _ => new(refusal.StatusCode, "bad_request", refusal.Message),
    };
}
