using System.IO.Pipelines;
using Deflate.Middleware.Diagnostics;
using Microsoft.AspNetCore.Http;

namespace Deflate.Middleware.Requests;

/// <summary>The decoded body: a stack of <see cref="Layer"/>s, built at the first read, that stays refused once it is.</summary>
/// <param name="source">The body as it arrives. It is left open.</param>
/// <param name="codings">Its codings, in the order they were applied.</param>
/// <param name="getLimits">Asked at the first read, by when routing, filters and the app have had their say.</param>
/// <param name="telemetry">Where to report.</param>
/// <param name="path">The request's path, for the log.</param>
/// <param name="clientLeft">Stops a long decoding.</param>
internal sealed class DecodingReader(
    PipeReader source,
    IReadOnlyList<RequestCoding> codings,
    Func<RequestLimits> getLimits,
    Telemetry telemetry,
    PathString path,
    CancellationToken clientLeft) : PipeReader
{
    private static readonly ReadResult End = new(default, isCanceled: false, isCompleted: true);

    private readonly Lock _gate = new();
    private Layer? _top;
    private bool _isEmpty;
    private bool _reading;
    private bool _completed;

    public RequestDecodingException? Refusal { get; private set; }

    public bool HasBegun => _top is not null;

    /// <summary>Whether a read is pending.</summary>
    public bool IsReading => Volatile.Read(ref _reading);

    /// <summary>Whether the app began to read the body, and stopped short of both its end and a refusal.</summary>
    public bool IsPartlyRead => _top is { HasEnded: false } && !IsReading && Refusal is null;

    public override async ValueTask<ReadResult> ReadAsync(CancellationToken cancellationToken = default)
    {
        var top = BeginRead();
        try
        {
            return _isEmpty ? End : await top.ReadAsync(cancellationToken);
        }
        catch (RequestDecodingException refusal) when (!Refuse(refusal, top))
        {
            return End;
        }
        finally
        {
            EndRead();
        }
    }

    public override bool TryRead(out ReadResult result)
    {
        var top = BeginRead();
        try
        {
            result = End;
            return _isEmpty || top.TryRead(out result);
        }
        catch (RequestDecodingException refusal) when (!Refuse(refusal, top))
        {
            result = End;
            return true;
        }
        finally
        {
            EndRead();
        }
    }

    public override void AdvanceTo(SequencePosition consumed) => AdvanceTo(consumed, consumed);

    public override void AdvanceTo(SequencePosition consumed, SequencePosition examined)
    {
        lock (_gate)
        {
            if (!_isEmpty)
            {
                _top?.AdvanceTo(consumed, examined);
            }
        }
    }

    public override void CancelPendingRead()
    {
        Layer? top;
        lock (_gate)
        {
            top = _completed ? null : Open();
        }

        top?.CancelPendingRead();
    }

    public override void Complete(Exception? exception = null)
    {
        lock (_gate)
        {
            _completed = true;
            CloseIfIdle();
        }
    }

    /// <summary>Decodes and drops the rest of a body that the app began to read, so that <see cref="Refusal"/> is known.</summary>
    public async Task DropRestAsync(CancellationToken cancellationToken)
    {
        lock (_gate)
        {
            if (!IsPartlyRead)
            {
                return;
            }

            _top!.SkipLent();
        }

        ReadResult result;
        do
        {
            cancellationToken.ThrowIfCancellationRequested();
            result = await ReadAsync(cancellationToken);
            AdvanceTo(result.Buffer.End);
        }
        while (!result.IsCompleted);
    }

    private Layer BeginRead()
    {
        lock (_gate)
        {
            if (Refusal is not null)
            {
                throw Refusal;
            }

            if (_completed || _reading)
            {
                throw new InvalidOperationException(_completed ? "The request body is closed." : "The request body is already being read.");
            }

            var top = Open();
            _reading = true;
            return top;
        }
    }

    private void EndRead()
    {
        lock (_gate)
        {
            _reading = false;
            CloseIfIdle();
        }
    }

    private Layer Open()
    {
        if (_top is null)
        {
            _top = Layer.Stack(source, codings, getLimits(), clientLeft);
            telemetry.StreamOpened(Telemetry.Request);
        }

        return _top;
    }

    /// <summary>An app may return with a read still pending. Its decoder goes back to the pool only when that ends.</summary>
    private void CloseIfIdle()
    {
        if (_completed && !_reading && _top is { } top)
        {
            _top = null;
            top.Complete();
            telemetry.Decoded(path, codings is [var only] ? only.Name : "stacked", top.Wire.Total, top.Total, top.Ticks - top.Wire.Ticks);
            telemetry.StreamClosed(Telemetry.Request);
        }
    }

    /// <summary>Records a refusal. Returns false for a body of no bytes, which is empty, though no coding's stream is.</summary>
    private bool Refuse(RequestDecodingException refusal, Layer top)
    {
        _isEmpty = top.Wire is { Total: 0, HasEnded: true };
        if (!_isEmpty)
        {
            Refusal = refusal;
            telemetry.Refused(refusal, path);
        }

        return !_isEmpty;
    }
}
