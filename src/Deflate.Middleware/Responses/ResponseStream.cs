using System.Buffers;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace Deflate.Middleware.Responses;

/// <summary><c>Response.Body</c>. As with the server's own stream, every write counts as a flush.</summary>
internal sealed class ResponseStream(ResponseBody body, HttpContext context) : WriteOnlyStream
{
    public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default) =>
        body.WriteStreamAsync(buffer, cancellationToken);

    public override Task FlushAsync(CancellationToken cancellationToken)
    {
        var flush = body.FlushAsync(cancellationToken);
        if (!flush.IsCompletedSuccessfully)
        {
            return flush.AsTask();
        }

        _ = flush.Result;
        return Task.CompletedTask;
    }

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        ThrowIfBlockingIsDisallowed();
        body.Write(buffer);
        FlushAsync(default).GetAwaiter().GetResult();
    }

    public override void Flush()
    {
        ThrowIfBlockingIsDisallowed();
        FlushAsync(default).GetAwaiter().GetResult();
    }

    private void ThrowIfBlockingIsDisallowed()
    {
        if (context.Features.Get<IHttpBodyControlFeature>() is { AllowSynchronousIO: false })
        {
            throw new InvalidOperationException("Synchronous writes are disallowed. Call WriteAsync, or set AllowSynchronousIO to true.");
        }
    }
}
