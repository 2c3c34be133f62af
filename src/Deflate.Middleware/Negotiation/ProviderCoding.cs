using System.Buffers;
using Deflate.Middleware.Responses;
using Microsoft.AspNetCore.ResponseCompression;

namespace Deflate.Middleware.Negotiation;

/// <summary>A coding from a provider that the app added. The provider has its own level.</summary>
internal sealed class ProviderCoding(ICompressionProvider provider) : ResponseCoding(provider.EncodingName.ToLowerInvariant())
{
    public override bool SupportsFlush => provider.SupportsFlush;

    public override void Compress(ReadOnlySpan<byte> body, IBufferWriter<byte> destination, int level)
    {
        using var encoder = CreateEncoder(destination, level);
        encoder.Write(body);
        encoder.Finish();
    }

    public override IResponseEncoder CreateEncoder(IBufferWriter<byte> destination, int level) => new ProviderEncoder(destination, provider);
}
