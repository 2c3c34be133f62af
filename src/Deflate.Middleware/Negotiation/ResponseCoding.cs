using System.Buffers;
using Deflate.Middleware.Encoders;
using Deflate.Shared;

namespace Deflate.Middleware.Negotiation;

/// <summary>A content coding that responses can be sent in.</summary>
internal abstract class ResponseCoding(string name, string id)
{
    private readonly CodingLevel?[] _byLevel = new CodingLevel?[Levels.Max + 1];

    /// <summary>The value for Content-Encoding, in lower case.</summary>
    public string Name { get; } = name;

    /// <summary>The name, followed by the dictionary's if there is one. It tells codings apart in ETags and cache keys.</summary>
    public string Id { get; } = id;

    public bool UsesDictionary => Id.Length != Name.Length;

    /// <summary>Whether an encoder can make all its input decodable before the end.</summary>
    public abstract bool SupportsFlush { get; }

    /// <summary>False for an added provider, which has its own level.</summary>
    public abstract bool TakesLevel { get; }

    public CodingLevel At(int level) => _byLevel[level] ??= new(Name, Id, TakesLevel ? level : null);

    /// <summary>Compresses a body that is all there, and returns its <see cref="IResponseEncoder.Fingerprint"/>.</summary>
    public abstract ulong Compress(ReadOnlySpan<byte> body, IBufferWriter<byte> destination, int level);

    public abstract IResponseEncoder CreateEncoder(IBufferWriter<byte> destination, int level);
}
