namespace Deflate.Middleware.Configuration;

/// <summary>Tells the filters and policies that <c>AddDeflateCompression</c> registers whether they have work to do.</summary>
internal sealed class MiddlewareUse
{
    /// <summary>False in an app that takes only the providers for the stock middleware.</summary>
    public bool IsInPipeline { get; set; }
}
