using System.IO.Pipelines;
using Deflate.Middleware.Diagnostics;
using Deflate.Middleware.Policy;

namespace Deflate.Middleware.Responses;

// This part moves the bytes of a response that is for us: into the backlog, through an encoder, and out.
internal abstract partial class ResponseBody
{
    /// <summary>Once streaming, bytes gather up to this before the encoder gets them: fewer calls, for a little memory.</summary>
    protected const int StreamingBatch = 16 * 1024;

    // A large write waits for the client after each piece of this size, which bounds the server's buffers.
    private const int MaxPiece = 128 * 1024;

    // The same for encoded bytes. It leaves room for a piece that has grown, so only a large remembered body is cut.
    private const int MaxDelivery = 2 * MaxPiece;

    private volatile bool _flushIsCanceled;

    /// <summary>Set from Compressing on.</summary>
    protected ResponsePlan Plan { get; private set; } = null!;

    /// <summary>Null until the response has lost its chance to go out in one piece.</summary>
    protected StreamedBody? Streamed { get; private set; }

    /// <summary>The app's latest call with bytes or a flush.</summary>
    protected BodyCall LastCall { get; private set; }

    protected long Written { get; private set; }

    /// <summary>Whether a flush must not be put off.</summary>
    protected bool FlushesAtOnce { get; set; } = exchange.Settings.FlushDelay == TimeSpan.Zero;

    /// <summary>Whether the backlog is probably the whole body, although the app has not ended it.</summary>
    protected abstract bool LooksWhole { get; }

    /// <summary>Takes one of the app's calls, in pieces if it is large.</summary>
    protected async ValueTask<FlushResult> CompressAsync(BodyCall call, ReadOnlyMemory<byte> data, Boundary boundary, CancellationToken cancellationToken)
    {
        Count(data.Length);
        (LastCall, _memoryIsLent) = (call, false);
        try
        {
            for (; data.Length > MaxPiece; data = data[MaxPiece..])
            {
                await AcceptAsync(data[..MaxPiece], Boundary.None, cancellationToken);
            }

            await AcceptAsync(data, Written == Plan.DeclaredLength ? Boundary.End : boundary, cancellationToken);
        }
        catch (Exception exception)
        {
            if (!TryDrop(appHasFailed: false))
            {
                Break(exception);
            }

            throw;
        }
        finally
        {
            AbortIfBroken();
        }

        return new(Interlocked.Exchange(ref _flushIsCanceled, false), isCompleted: Stage == Stage.Broken);
    }

    /// <summary>Chooses between <see cref="TryKeep"/> and <see cref="SendAsync"/> for one piece, after which the app asked for <paramref name="boundary"/>.</summary>
    protected abstract Task AcceptAsync(ReadOnlyMemory<byte> data, Boundary boundary, CancellationToken cancellationToken);

    /// <summary>Hands encoded bytes, or none, to the outlet.</summary>
    protected abstract ValueTask<FlushResult> DeliverAsync(ReadOnlyMemory<byte> bytes, CancellationToken cancellationToken);

    /// <summary>Adds <paramref name="data"/> to the backlog, if there is room.</summary>
    protected bool TryKeep(ReadOnlySpan<byte> data)
    {
        if (Backlog.TryFollow(data))
        {
            return true;
        }

        var hasRoom = HasRoomFor(data.Length);
        if (hasRoom)
        {
            Backlog.Append(data);
        }

        return hasRoom;
    }

    /// <summary>Encodes the backlog and <paramref name="data"/> before it returns. The task is the wait for the client.</summary>
    protected async Task SendAsync(ReadOnlyMemory<byte> data, Boundary boundary, CancellationToken cancellationToken)
    {
        try
        {
            var bytes = Encode(data, boundary);
            do
            {
                if (_flushIsCanceled)
                {
                    // The app has asked not to wait for the client, and an earlier flush of ours may have used that up.
                    Outlet.CancelWait();
                }

                var piece = bytes[..Math.Min(bytes.Length, MaxDelivery)];
                bytes = bytes[piece.Length..];
                if ((await DeliverAsync(piece, cancellationToken)).IsCompleted)
                {
                    Stage = Stage.Broken;
                }
            }
            while (!bytes.IsEmpty);
        }
        catch
        {
            Stage = Stage.Broken;
            throw;
        }

        Streamed?.Output.Release();
        if (boundary == Boundary.End)
        {
            Stage = Stage.Ended;
            Streamed?.Dispose();
            Backlog.Clear(keepMemory: false);
        }
    }

    /// <summary>Returns all that is ready to be sent.</summary>
    protected ReadOnlyMemory<byte> Encode(ReadOnlyMemory<byte> data, Boundary boundary)
    {
        data = Backlog.TryFollow(data.Span) ? default : data;
        var endsUnsent = boundary == Boundary.End && Streamed is null && !Head.IsCommitted;
        if (endsUnsent && HasRoomFor(data.Length))
        {
            return EncodeWhole(data);
        }

        var streamed = Streamed ?? BeginStream();
        streamed.Encode(data.Span, boundary);
        Backlog.Clear(keepMemory: _memoryIsLent);
        return streamed.Output.Data;
    }

    protected ReadOnlyMemory<byte> EncodeWhole(ReadOnlyMemory<byte> last)
    {
        var bytes = WholeBody.Encode(Plan, Backlog, last, Settings);
        Head.Apply(Plan);
        return bytes;
    }

    protected StreamedBody BeginStream()
    {
        // If something has written to the server behind our back, the app's own headers have gone out.
        var skip = Head.IsCommitted ? SkipReason.Upgrade : null;
        skip ??= LooksWhole && Written < Plan.MinimumSize ? SkipReason.TooSmall : null;
        Streamed = new(Plan, Backlog, Settings, skip);
        Head.Apply(Plan);
        return Streamed;
    }

    /// <summary>Holds the app to its declared Content-Length, which compression hides from the server.</summary>
    private void Count(int bytes)
    {
        if (bytes > 0)
        {
            ThrowIfClosed();
            var declared = Stage == Stage.Open ? exchange.LengthEnforcedBeforeStart : Plan.DeclaredLength;
            if (Written + bytes > declared)
            {
                throw LengthMismatch("many", declared, Written + bytes);
            }

            Written += bytes;
        }
    }

    private static InvalidOperationException LengthMismatch(string fewOrMany, long? declared, long total) =>
        new($"Response Content-Length mismatch: too {fewOrMany} bytes written. The response declares a Content-Length of {declared}, but the app wrote {total} bytes.");

    private void ThrowIfClosed()
    {
        if (Stage == Stage.Closed)
        {
            throw new InvalidOperationException("The response is complete, so nothing more can be written to it.");
        }
    }

    private bool HasRoomFor(int bytes)
    {
        var length = Backlog.Total + bytes;
        if (Streamed is not null)
        {
            return length <= StreamingBatch;
        }

        return length <= Settings.BufferSize || (Backlog.Recall is { } recall && (recall.IsFollowing || recall.TryHoldLarge(length)));
    }
}
