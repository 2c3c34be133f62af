using Deflate.Middleware.Head;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace Deflate.Middleware.Responses;

/// <summary>
/// A response on a server that collects it whole before it sends any. The app writes straight into the server's buffer,
/// and at the very end we take the bytes out and put them back compressed.
/// </summary>
internal sealed class BufferedResponse(HttpContext context, Outlet outlet, ResponseSettings settings) : IBodyOwner
{
    public HttpsCompressionMode Mode { get; set; }

    public object Gate => this;

    public void OnAppWaiting()
    {
    }

    public void OnCleared()
    {
        // The app has the server's own stream, which Clear() empties.
    }

    public Sequel OnReturned() => Sequel.GoesOn;

    public ValueTask OnThrownAsync(Exception exception)
    {
        outlet.Head.Leave();
        return default;
    }

    public async ValueTask FinishAsync()
    {
        var head = outlet.Head;
        try
        {
            // The server would run the callbacks next, and they may still name a coding or write to the buffer.
            var hasFinalHeaders = !head.HasCallbacks || await head.Callbacks!.TryRunEarlyAsync();
            if (hasFinalHeaders && outlet.Body.Stream is MemoryStream { CanWrite: true } buffer)
            {
                await CompressAsync(buffer);
            }
        }
        finally
        {
            head.Leave();
        }
    }

    private async Task CompressAsync(MemoryStream buffer)
    {
        var decision = Decision.For(context, outlet, settings.Policy, isEmpty: buffer.Length == 0);
        using var sink = decision.Begin(context, outlet, settings, buffer.Length, isLast: true);
        if (sink is not null)
        {
            var body = buffer.ToArray();
            buffer.SetLength(0);
            await sink.WriteAsync(BodyCall.StreamWrite, body, Boundary.End, default);
        }
    }
}
