namespace Deflate.Middleware.Responses;

/// <summary>What follows a piece of a compressed stream.</summary>
internal enum Boundary
{
    /// <summary>More data. The encoder may keep some of this piece back.</summary>
    None,

    /// <summary>A sync marker, after which the client can decode everything so far.</summary>
    Flush,

    /// <summary>The trailer.</summary>
    End,

    /// <summary>A sync marker, and then bytes that no decoder accepts. It stands in for a broken connection.</summary>
    Cut,
}
