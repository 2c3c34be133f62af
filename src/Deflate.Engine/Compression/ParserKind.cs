using Deflate.Engine.Compression.Parsing;
using Deflate.Engine.Memory;

namespace Deflate.Engine.Compression;

/// <summary>A kind of parser, and the pool of encoders that have its tables.</summary>
internal sealed class ParserKind(int poolLimit, Func<Parser> create)
{
    public BoundedPool<Encoder> Encoders { get; } = new(poolLimit, () => new Encoder(create()));

    public Parser Create() => create();
}
