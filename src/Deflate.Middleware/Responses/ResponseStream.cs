using System.IO.Pipelines;
using Deflate.Middleware.Encoders;
using Deflate.Shared;
using Microsoft.AspNetCore.Http.Features;

namespace Deflate.Middleware.Responses;

/// <summary><c>Response.Body</c>. As with the server's own stream, every write counts as a flush.</summary>
internal sealed class ResponseStream(ResponseBody body) : WriteOnlyStream
{
    public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default) =>
        WithoutResult(body.CallAsync(BodyCall.StreamWrite, buffer, cancellationToken));

    public override Task FlushAsync(CancellationToken cancellationToken) => WithoutResult(body.CallAsync(BodyCall.StreamFlush, default, cancellationToken)).AsTask();

    public override void Write(ReadOnlySpan<byte> buffer) => Block(BodyCall.StreamWrite, buffer);

    public override void Flush() => Block(BodyCall.StreamFlush, []);

    private static ValueTask WithoutResult(ValueTask<FlushResult> call)
    {
        if (!call.IsCompletedSuccessfully)
        {
            return new(call.AsTask());
        }

        // Reading the result lets the server reuse the task's source.
        _ = call.Result;
        return default;
    }

    private void Block(BodyCall call, ReadOnlySpan<byte> data)
    {
        using var turn = body.Outlet.Head.EnterOutlet();
        if (body.Context.Features.Get<IHttpBodyControlFeature>() is { AllowSynchronousIO: false })
        {
            RefuseBlocking();
        }

        if (!body.IsPlain || body.UnflushedBytes > 0)
        {
            CopyAndWait(call, data);
        }
        else if (call == BodyCall.StreamWrite)
        {
            body.Outlet.Body.Stream.Write(data);
        }
        else
        {
            body.Outlet.Body.Stream.Flush();
        }
    }

    private void CopyAndWait(BodyCall call, ReadOnlySpan<byte> data)
    {
        var pool = body.Settings.Pool;
        var array = pool.Rent(data.Length);
        using var copy = new Lease(array.AsMemory(0, data.Length), array, pool);
        data.CopyTo(array);
        body.CallAsync(call, copy.Data, default).AsTask().GetAwaiter().GetResult();
    }

    private void RefuseBlocking()
    {
        if (body.Outlet.Head.IsHeld)
        {
            throw new InvalidOperationException("Synchronous operations are disallowed. Call WriteAsync or set AllowSynchronousIO to true instead.");
        }

        // The rule is the server's, and a wrapper that buffers has none. So the outlet is asked.
        if (body.IsOpen)
        {
            body.GiveWay();
        }

        body.Outlet.Body.Stream.Write([]);
    }
}
