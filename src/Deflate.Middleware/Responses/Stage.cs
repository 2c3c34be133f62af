namespace Deflate.Middleware.Responses;

/// <summary>How far a compressible response has got.</summary>
internal enum Stage
{
    /// <summary>The server has seen nothing of it.</summary>
    Holding,

    /// <summary>It goes out piece by piece, without a length.</summary>
    Streaming,

    /// <summary>It went out in one piece.</summary>
    Sent,
}
