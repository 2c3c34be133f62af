namespace Deflate.Middleware.Head;

/// <summary>Whoever is in charge of a response's body.</summary>
internal interface IBodyOwner
{
    /// <summary>The monitor that is held whenever the response is touched outside the app's own calls.</summary>
    object Gate { get; }

    /// <summary>Called for <c>HttpResponse.Clear()</c>, with which an exception handler begins its page.</summary>
    void OnCleared();
}
