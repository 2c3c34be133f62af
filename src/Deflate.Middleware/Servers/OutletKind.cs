namespace Deflate.Middleware.Servers;

/// <summary>The kinds of thing that can lie beneath us.</summary>
internal enum OutletKind : byte
{
    /// <summary>A known server that streams. Its start and its flushes may be put off, and a timer may write to it.</summary>
    Held,

    /// <summary>A server that we cannot vouch for. Each of the app's calls goes down at once, as the same call.</summary>
    Relayed,

    /// <summary>Other middleware, such as a cache. Calls are relayed to it too, and it is gone when that middleware returns.</summary>
    Wrapper,

    /// <summary>A server that collects the body in a buffer, and sends it when the pipeline has returned.</summary>
    Buffer,
}
