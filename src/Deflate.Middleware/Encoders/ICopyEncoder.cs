namespace Deflate.Middleware.Encoders;

/// <summary>Compresses a body in the background. Each call does the work for its own slice, and leaves little for the next.</summary>
internal interface ICopyEncoder : IDisposable
{
    void WriteSlice(ReadOnlySpan<byte> data, bool isLast);
}
