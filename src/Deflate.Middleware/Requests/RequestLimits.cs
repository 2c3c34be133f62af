namespace Deflate.Middleware.Requests;

/// <summary>What each layer of a request may decode to.</summary>
/// <param name="Size">The most bytes.</param>
/// <param name="Ratio">The most bytes for each byte received, or null.</param>
internal readonly record struct RequestLimits(long Size, double? Ratio);
