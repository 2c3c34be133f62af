using Deflate.Engine;

namespace Deflate.Api.Training;

/// <summary>The JSON that /v1/try answers with: a message's size in bytes, plain and as zlib at the default level.</summary>
internal sealed record Trial(int Length, int WithoutDictionary, int WithDictionary)
{
    public static Trial Of(ReadOnlySpan<byte> message, ReadOnlyMemory<byte> dictionary) =>
        new(message.Length, DeflateCodec.Compress(message).Length, DeflateCodec.Compress(message, new() { Dictionary = dictionary }).Length);
}
