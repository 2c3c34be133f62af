namespace Deflate.Middleware.Encoders;

/// <summary>Compresses one response into a buffer writer, with no I/O. Disposing it unfinished writes nothing more.</summary>
internal interface IResponseEncoder : IDisposable
{
    long BytesWritten { get; }

    /// <summary>Once finished, a value that equal bodies share and others seldom do.</summary>
    ulong Fingerprint { get; }

    /// <summary>Whether <see cref="Suspend"/> gives anything back.</summary>
    bool CanSuspend { get; }

    void Write(ReadOnlySpan<byte> data);

    /// <summary>Makes all data so far decodable.</summary>
    void Flush();

    void Finish();

    /// <summary>Gives back what memory it can, after a flush. The next write goes on in the same stream.</summary>
    void Suspend();
}
