using System.IO.Pipelines;
using Microsoft.AspNetCore.Http.Features;

namespace Deflate.Middleware.Responses;

/// <summary>The body feature beneath us, where the bytes leave.</summary>
internal readonly record struct Outlet(IHttpResponseBodyFeature Body)
{
    private static readonly Type StreamAdapter = PipeWriter.Create(Stream.Null).GetType();

    /// <summary>Whether its writer is the framework's adapter over a stream, as on IIS and HTTP.sys, whose flush does nothing without new bytes.</summary>
    public bool IgnoresEmptyFlush => Body.Writer.GetType() == StreamAdapter;

    /// <summary>Makes <paramref name="call"/>, with <paramref name="data"/> in place of the app's bytes.</summary>
    public ValueTask<FlushResult> CallAsync(BodyCall call, ReadOnlyMemory<byte> data, CancellationToken cancellationToken) => call switch
    {
        BodyCall.WriterFlush when data.IsEmpty => Body.Writer.FlushAsync(cancellationToken),
        BodyCall.WriterFlush or BodyCall.WriterWrite => Body.Writer.WriteAsync(data, cancellationToken),
        _ => CallStreamAsync(call, data, cancellationToken),
    };

    /// <summary>Ends the wait for the client where that loses nothing. The adapter over a stream would drop the bytes of our write.</summary>
    public void CancelWait()
    {
        if (!IgnoresEmptyFlush)
        {
            Body.Writer.CancelPendingFlush();
        }
    }

    /// <summary>Empties an outlet that is a buffer, as <c>HttpResponse.Clear()</c> would.</summary>
    public bool TryRewind()
    {
        var canSeek = Body.Stream.CanSeek;
        if (canSeek)
        {
            Body.Stream.SetLength(0);
        }

        return canSeek;
    }

    private async ValueTask<FlushResult> CallStreamAsync(BodyCall call, ReadOnlyMemory<byte> data, CancellationToken cancellationToken)
    {
        if (call is BodyCall.Start or BodyCall.SendFile)
        {
            await Body.StartAsync(cancellationToken);
        }

        if (call == BodyCall.StreamWrite || !data.IsEmpty)
        {
            await Body.Stream.WriteAsync(data, cancellationToken);
        }

        if (call == BodyCall.StreamFlush)
        {
            await Body.Stream.FlushAsync(cancellationToken);
        }

        return default;
    }
}
