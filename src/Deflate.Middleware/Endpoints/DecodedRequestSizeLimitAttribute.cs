namespace Deflate.Middleware;

/// <summary>
/// Limits what an encoded request may decode to, in place of the request size limit. That limit still applies to the
/// bytes as they arrive.
/// </summary>
[AttributeUsage(AttributeTargets.Class | AttributeTargets.Method)]
public sealed class DecodedRequestSizeLimitAttribute : Attribute
{
    /// <summary>Sets the limit.</summary>
    /// <param name="bytes">The most decoded bytes.</param>
    public DecodedRequestSizeLimitAttribute(long bytes)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(bytes);
        Bytes = bytes;
    }

    /// <summary>The most decoded bytes.</summary>
    public long Bytes { get; }
}
