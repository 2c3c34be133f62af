using System.Buffers;
using System.Diagnostics;
using System.IO.Pipelines;
using Deflate.Middleware.Diagnostics;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace Deflate.Middleware.Responses;

/// <summary>Gives the server a compressible response, in one piece or as a stream. One caller at a time.</summary>
internal sealed class CompressedBody(ResponsePlan plan, HeldResponse response, IHttpResponseBodyFeature server, ResponseSettings settings)
{
    private IResponseEncoder? _encoder;
    private long _bytesIn;
    private long _ticks;

    public HeldResponse Response => response;

    public long? DeclaredLength => plan.DeclaredLength;

    public bool IsHead => plan.IsHead;

    /// <summary>Sets the headers for a body that is all there, and returns the bytes to send, compressed if that is smaller.</summary>
    public BodyBuffer PrepareWhole(ReadOnlySpan<byte> body)
    {
        var payload = new BodyBuffer(settings.Pool);
        if (plan.IsHead && (body.IsEmpty || body.Length < plan.DeclaredLength))
        {
            // The app left the body out, so the compressed length is unknown, and HEAD may omit it.
            plan.SendCompressed(length: null);
            return payload;
        }

        var reason = SkipReason.TooSmall;
        if (body.Length >= settings.MinimumSize)
        {
            Compress(body, payload);
            if (payload.Length < body.Length)
            {
                plan.SendCompressed(payload.Length);
                settings.Telemetry.Compressed(plan.Coding!.Name, body.Length, payload.Length, _ticks);
                return payload;
            }

            payload.Release();
            reason = SkipReason.NotSmaller;
        }

        plan.SendPlain(reason);
        response.Server.Headers.ContentLength = body.Length;
        payload.Write(body);
        return payload;
    }

    /// <summary>Sends and releases what <see cref="PrepareWhole"/> returned, in one write together with the headers.</summary>
    public async ValueTask SendWholeAsync(BodyBuffer payload, CancellationToken cancellationToken)
    {
        try
        {
            await server.Writer.WriteAsync(payload.Data, cancellationToken);
            if (payload.Length == 0)
            {
                await server.StartAsync(cancellationToken);
            }
        }
        finally
        {
            payload.Release();
        }
    }

    public Task StartStreamAsync(CancellationToken cancellationToken)
    {
        // Without a length the app may be waiting for the client to see each piece, which needs an encoder that can flush.
        if (plan.Coding!.SupportsFlush || plan.DeclaredLength is not null)
        {
            _encoder = plan.Coding.CreateEncoder(server.Writer, plan.Level);
            settings.Telemetry.StreamOpened(Telemetry.Response);
            plan.SendCompressed(length: null);
        }
        else
        {
            plan.SendPlain(SkipReason.CannotFlush);
        }

        return server.StartAsync(cancellationToken);
    }

    /// <summary>Adds to the stream in the server's buffers, with no I/O.</summary>
    public void Write(ReadOnlySpan<byte> data, Boundary boundary)
    {
        if (_encoder is null)
        {
            server.Writer.Write(data);
            return;
        }

        var start = Stopwatch.GetTimestamp();
        if (!data.IsEmpty)
        {
            _encoder.Write(data);
            _bytesIn += data.Length;
        }

        if (boundary == Boundary.End)
        {
            _encoder.Finish();
        }
        else if (boundary == Boundary.Flush && _bytesIn > 0 && plan.Coding!.SupportsFlush)
        {
            _encoder.Flush();
        }

        _ticks += Stopwatch.GetTimestamp() - start;
    }

    public ValueTask<FlushResult> FlushAsync(CancellationToken cancellationToken) => server.Writer.FlushAsync(cancellationToken);

    /// <summary>
    /// Breaks off a stream. Passing the exception on is not enough: if middleware further out swallows it, the server
    /// ends the response properly, and most decoders do not miss the trailer. Safe beside another call.
    /// </summary>
    public void Abort(HttpContext context, Exception cause)
    {
        if (!context.RequestAborted.IsCancellationRequested)
        {
            settings.Telemetry.Aborted(context.Request.Path, cause);
        }

        context.Abort();
    }

    /// <summary>Closes after a failure. A response that nobody rewrites must not pass for an empty success.</summary>
    public void Discard()
    {
        Close();
        response.Release(inBackground: false);
        if (!response.HasStarted)
        {
            response.StatusCode = StatusCodes.Status500InternalServerError;
        }
    }

    /// <summary>Gives the encoder back, finished or not.</summary>
    public void Close()
    {
        using var encoder = _encoder;
        _encoder = null;
        if (encoder is not null)
        {
            settings.Telemetry.Compressed(plan.Coding!.Name, _bytesIn, encoder.BytesWritten, _ticks);
            settings.Telemetry.StreamClosed(Telemetry.Response);
        }
    }

    private void Compress(ReadOnlySpan<byte> body, BodyBuffer payload)
    {
        var start = Stopwatch.GetTimestamp();
        try
        {
            plan.Coding!.Compress(body, payload, plan.Level);
        }
        catch
        {
            payload.Release();
            throw;
        }

        _ticks = Stopwatch.GetTimestamp() - start;
    }
}
