namespace Deflate.Middleware.Head;

/// <summary>What becomes of our part in a response once the pipeline after us has returned.</summary>
internal enum Sequel
{
    /// <summary>Middleware before us may still write or set headers, so we stay until the server would end the response.</summary>
    GoesOn,

    EndsHere,
}
