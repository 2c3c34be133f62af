using Microsoft.AspNetCore.Http.Features;

namespace Deflate.Middleware.Head;

/// <summary>Whoever is in charge of a response's body.</summary>
internal interface IBodyOwner : IHttpsCompressionFeature
{
    /// <summary>The monitor that is held whenever the response is touched outside the app's own calls.</summary>
    object Gate { get; }

    /// <summary>Called when the pipeline after us has given its thread back without ending.</summary>
    void OnAppWaiting();

    /// <summary>Called for <c>HttpResponse.Clear()</c>, with which an exception handler begins its page.</summary>
    void OnCleared();

    /// <summary>Called when the pipeline after us has returned. It may be called twice.</summary>
    Sequel OnReturned();

    /// <summary>Called when an exception passes us, or reaches the server. What the client has not seen is dropped.</summary>
    ValueTask OnThrownAsync(Exception exception);

    /// <summary>Sends what is left, and ends our part. After a failure the stream gets no trailer.</summary>
    ValueTask FinishAsync();
}
