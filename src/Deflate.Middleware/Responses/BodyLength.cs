namespace Deflate.Middleware.Responses;

/// <summary>Holds the app to its declared Content-Length, which compression hides from the server.</summary>
internal struct BodyLength(long? declared, long written)
{
    public long Written { get; private set; } = written;

    public readonly bool IsReached => Written == declared;

    /// <summary>The error if the body were to end here, or null.</summary>
    public readonly InvalidOperationException? FaultAtEnd => declared is null || IsReached ? null : Mismatch(Written);

    public readonly void ThrowIfNoRoomFor(int bytes)
    {
        if (Written + bytes > declared)
        {
            throw Mismatch(Written + bytes);
        }
    }

    public void Add(int bytes) => Written += bytes;

    private readonly InvalidOperationException Mismatch(long total) =>
        new($"The response declares a Content-Length of {declared}, but the app wrote {total} bytes.");
}
