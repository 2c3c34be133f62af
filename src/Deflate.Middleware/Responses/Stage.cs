namespace Deflate.Middleware.Responses;

/// <summary>Where a response stands.</summary>
internal enum Stage : byte
{
    /// <summary>The app has not started it, so its headers may change. Bytes wait in the backlog.</summary>
    Open,

    /// <summary>It is not ours, or no longer: every call goes straight on.</summary>
    Plain,

    /// <summary>The app has started it, and its bytes go through us.</summary>
    Compressing,

    /// <summary>Some of its bytes are lost or the client has left, so the request is aborted. What the app still writes is thrown away.</summary>
    Broken,

    /// <summary>Its last byte has been passed on.</summary>
    Ended,

    /// <summary>Its memory has been given back, and a write throws.</summary>
    Closed,
}
