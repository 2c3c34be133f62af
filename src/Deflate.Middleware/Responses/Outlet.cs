using System.Buffers;
using System.IO.Pipelines;
using Deflate.Middleware.Encoders;
using Deflate.Middleware.Head;
using Deflate.Middleware.Servers;
using Microsoft.AspNetCore.Http.Features;

namespace Deflate.Middleware.Responses;

/// <summary>The body feature beneath us, where the bytes leave.</summary>
internal sealed class Outlet(IHttpResponseBodyFeature body, ResponseHead head)
{
    /// <summary>The most encoded bytes that the server is given between two waits for the client. It bounds the server's buffers.</summary>
    public const int MaxPiece = 64 * 1024;

    private static readonly Type StreamAdapter = PipeWriter.Create(Stream.Null).GetType();

    private volatile bool _waitIsCanceled;
    private Exception? _fault;

    public IHttpResponseBodyFeature Body => body;

    public ResponseHead Head => head;

    public OutletKind Kind { get; } = KindOf(body, head);

    public bool IsHeld => Kind == OutletKind.Held;

    /// <summary>Whether encoded bytes were lost or the client has left. The request must then be aborted.</summary>
    public bool IsBroken { get; private set; }

    /// <summary>Whether OnStarting callbacks run before the decision. Otherwise what lies beneath us decides when they do.</summary>
    public bool RunsCallbacksEarly => Kind != OutletKind.Wrapper && (IsHeld || head.Server.HidesStart);

    /// <summary>A wrapper may be a cache that files the response under the negotiated coding, and would hand Brotli to a client that only takes gzip.</summary>
    public bool MayChangeCoding => Kind != OutletKind.Wrapper;

    public long? LengthEnforcedBeforeStart => Kind != OutletKind.Wrapper && head.Server.RefusesOverrun ? head.ServerHeaders.ContentLength : null;

    /// <summary>Whether its writer is the framework's adapter over a stream, as on IIS and HTTP.sys, whose flush does nothing without new bytes.</summary>
    public bool IgnoresEmptyFlush => body.Writer.GetType() == StreamAdapter;

    /// <summary>Whether middleware before us has written something that has not started the response.</summary>
    public bool HoldsBytes => Kind switch
    {
        OutletKind.Held => body.Writer is { CanGetUnflushedBytes: true, UnflushedBytes: > 0 },
        OutletKind.Buffer => false,
        _ => body.Stream is MemoryStream { Length: > 0 },
    };

    /// <summary>A server drops a HEAD's bytes, except that over HTTP/2 Kestrel sends those that it is given before the start.</summary>
    private bool DropsBytes => IsHeld && head.Plan is { IsHead: true };

    /// <summary>Makes <paramref name="call"/>, with <paramref name="data"/> in place of the app's bytes.</summary>
    public ValueTask<FlushResult> CallAsync(BodyCall call, ReadOnlyMemory<byte> data, CancellationToken cancellationToken) => call switch
    {
        BodyCall.WriterFlush when data.IsEmpty => body.Writer.FlushAsync(cancellationToken),
        BodyCall.WriterFlush or BodyCall.WriterWrite => body.Writer.WriteAsync(data, cancellationToken),
        BodyCall.StreamWrite => WithResult(body.Stream.WriteAsync(data, cancellationToken)),
        _ => CallStreamAsync(call, data, cancellationToken),
    };

    /// <summary>Sends encoded bytes, or none, and waits for the client after each piece.</summary>
    public async Task DeliverAsync(BodyCall call, ReadOnlyMemory<byte> bytes, CancellationToken cancellationToken)
    {
        if (DropsBytes)
        {
            bytes = default;
        }

        if (IsHeld)
        {
            call = bytes.IsEmpty && IgnoresEmptyFlush ? BodyCall.StreamFlush : BodyCall.WriterFlush;
        }

        do
        {
            if (_waitIsCanceled)
            {
                // An earlier flush of ours may have used up the app's request not to wait.
                CancelWait();
            }

            var piece = bytes[..Math.Min(bytes.Length, MaxPiece)];
            bytes = bytes[piece.Length..];
            var result = await CallAsync(call, piece, cancellationToken);
            if (result.IsCompleted)
            {
                IsBroken = true;
            }
        }
        while (!bytes.IsEmpty && !IsBroken);
    }

    /// <summary>Sends all of a buffer. Where the server has a pipe to copy it to, its memory is given back before the wait.</summary>
    public async Task HandOverAsync(BodyCall call, BodyBuffer bytes, CancellationToken cancellationToken)
    {
        var hasPipe = IsHeld && !DropsBytes && !IgnoresEmptyFlush;
        if (hasPipe && bytes.Length <= 2 * MaxPiece)
        {
            body.Writer.Write(bytes.Data.Span);
            bytes.Release();
        }

        await DeliverAsync(call, bytes.Data, cancellationToken);
        bytes.Release();
    }

    /// <summary>Ends the waits for the client until <see cref="EndCall"/>. The adapter over a stream is not told, since it would drop our bytes.</summary>
    public void CancelWait()
    {
        _waitIsCanceled = true;
        if (!IgnoresEmptyFlush)
        {
            body.Writer.CancelPendingFlush();
        }
    }

    /// <summary>Ends one of the app's calls, and returns what the app is told of it.</summary>
    public FlushResult EndCall() => new(Interlocked.Exchange(ref _waitIsCanceled, false), isCompleted: IsBroken);

    /// <summary>Notes that bytes are lost. It leaves the request alone, so that a timer may call it.</summary>
    public void Break(Exception cause)
    {
        if (!IsBroken)
        {
            _fault = cause;
            IsBroken = true;
        }
    }

    /// <summary>Returns why the outlet broke, once.</summary>
    public Exception? TakeFault() => IsBroken ? Interlocked.Exchange(ref _fault, null) : null;

    /// <summary>Forgets a break, for a response that begins again or has been aborted.</summary>
    public void Mend() => IsBroken = false;

    /// <summary>Empties an outlet that is a buffer, as <c>HttpResponse.Clear()</c> would.</summary>
    public bool TryRewind()
    {
        var canSeek = body.Stream.CanSeek;
        if (canSeek)
        {
            body.Stream.SetLength(0);
        }

        return canSeek;
    }

    /// <summary>Keeps a cache beneath us from storing a body that may be short. A call that fails is the only way for it to learn that.</summary>
    public async ValueTask WarnCacheAsync()
    {
        if (Kind == OutletKind.Wrapper)
        {
            try
            {
                await body.Stream.FlushAsync(new CancellationToken(canceled: true));
            }
            catch (OperationCanceledException)
            {
                // That was the point.
            }
        }
    }

    private static ValueTask<FlushResult> WithResult(ValueTask write)
    {
        if (!write.IsCompletedSuccessfully)
        {
            return AwaitAsync(write);
        }

        // Reading the result lets the server reuse the task's source.
        write.GetAwaiter().GetResult();
        return default;

        static async ValueTask<FlushResult> AwaitAsync(ValueTask write)
        {
            await write;
            return default;
        }
    }

    private static OutletKind KindOf(IHttpResponseBodyFeature body, ResponseHead head)
    {
        if (!ReferenceEquals(body, head.ServerBody))
        {
            return OutletKind.Wrapper;
        }

        // What we know of a server holds for its own body, which is the same object as its response feature.
        return ReferenceEquals(body, head.Feature) ? head.Server.Kind : OutletKind.Relayed;
    }

    private async ValueTask<FlushResult> CallStreamAsync(BodyCall call, ReadOnlyMemory<byte> data, CancellationToken cancellationToken)
    {
        if (call is BodyCall.Start or BodyCall.SendFile)
        {
            await body.StartAsync(cancellationToken);
        }

        if (!data.IsEmpty)
        {
            await body.Stream.WriteAsync(data, cancellationToken);
        }

        if (call == BodyCall.StreamFlush)
        {
            await body.Stream.FlushAsync(cancellationToken);
        }

        return default;
    }
}
