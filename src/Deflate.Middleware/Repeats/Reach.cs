namespace Deflate.Middleware.Repeats;

/// <summary>Who may be sent a remembered body.</summary>
internal enum Reach : byte
{
    Everyone,

    /// <summary>Requests with the same credentials.</summary>
    OneUser,

    /// <summary>Everyone, and the body is a file of the app's.</summary>
    StaticFile,
}
