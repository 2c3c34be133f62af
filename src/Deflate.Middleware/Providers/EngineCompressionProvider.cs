using Deflate.Engine;
using Deflate.Middleware.Negotiation;
using Microsoft.AspNetCore.ResponseCompression;

namespace Deflate.Middleware.Providers;

/// <summary>The engine, for the stock response compression middleware.</summary>
internal sealed class EngineCompressionProvider(EngineCoding coding, int level) : ICompressionProvider
{
    public string EncodingName => coding.Name;

    public bool SupportsFlush => true;

    public Stream CreateStream(Stream outputStream) => new DeflaterStream(outputStream, coding.OptionsFor(level), leaveOpen: true);
}
