namespace Deflate.Middleware.Servers;

/// <summary>The ways in which a response can get to a server.</summary>
internal enum Delivery
{
    /// <summary>Each of the app's calls goes down at once, as the same call.</summary>
    Relayed,

    /// <summary>The start and the flushes may be put off, and a timer may write.</summary>
    Held,

    /// <summary>The server collects the body in a buffer, and sends it when the pipeline has returned.</summary>
    Buffered,
}
