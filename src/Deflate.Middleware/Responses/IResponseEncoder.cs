namespace Deflate.Middleware.Responses;

/// <summary>Compresses one response into a buffer writer, with no I/O. Disposing it unfinished writes nothing more.</summary>
internal interface IResponseEncoder : IDisposable
{
    long BytesWritten { get; }

    void Write(ReadOnlySpan<byte> data);

    /// <summary>Makes all data so far decodable.</summary>
    void Flush();

    void Finish();
}
