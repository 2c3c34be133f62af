namespace Deflate.Middleware;

/// <summary>Turns response compression off. Requests are still decoded.</summary>
[AttributeUsage(AttributeTargets.Class | AttributeTargets.Method)]
public sealed class DisableDeflateCompressionAttribute : Attribute, ICompressionMetadata
{
    bool ICompressionMetadata.Enabled => false;
}
