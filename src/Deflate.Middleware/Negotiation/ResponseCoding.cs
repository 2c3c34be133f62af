using System.Buffers;
using Deflate.Middleware.Responses;

namespace Deflate.Middleware.Negotiation;

/// <summary>A content coding that responses can be sent in.</summary>
internal abstract class ResponseCoding(string name)
{
    /// <summary>The value for Content-Encoding, in lower case.</summary>
    public string Name { get; } = name;

    /// <summary>Whether an encoder can make all its input decodable before the end.</summary>
    public abstract bool SupportsFlush { get; }

    /// <summary>Compresses a body that is all there.</summary>
    public abstract void Compress(ReadOnlySpan<byte> body, IBufferWriter<byte> destination, int level);

    public abstract IResponseEncoder CreateEncoder(IBufferWriter<byte> destination, int level);
}
