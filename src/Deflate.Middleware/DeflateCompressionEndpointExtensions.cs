using Deflate.Middleware;

namespace Microsoft.AspNetCore.Builder;

/// <summary>Sets compression for an endpoint or a group. The setting nearest to the endpoint wins.</summary>
public static class DeflateCompressionEndpointExtensions
{
    /// <summary>Turns response compression on, where a group or the options turn it off.</summary>
    /// <typeparam name="TBuilder">The kind of endpoint or group.</typeparam>
    /// <param name="builder">The endpoint or group.</param>
    /// <param name="level">The level for gzip and deflate, from 0 to 12, or null for that of the group or the options.</param>
    /// <returns><paramref name="builder"/>.</returns>
    public static TBuilder WithDeflateCompression<TBuilder>(this TBuilder builder, int? level = null)
        where TBuilder : IEndpointConventionBuilder =>
        builder.WithMetadata(level is { } given ? new DeflateCompressionAttribute(given) : new DeflateCompressionAttribute());

    /// <summary>Turns response compression off. Requests are still decoded.</summary>
    /// <typeparam name="TBuilder">The kind of endpoint or group.</typeparam>
    /// <param name="builder">The endpoint or group.</param>
    /// <returns><paramref name="builder"/>.</returns>
    public static TBuilder DisableDeflateCompression<TBuilder>(this TBuilder builder)
        where TBuilder : IEndpointConventionBuilder =>
        builder.WithMetadata(new DisableDeflateCompressionAttribute());

    /// <inheritdoc cref="PublicResponsesAttribute"/>
    /// <typeparam name="TBuilder">The kind of endpoint or group.</typeparam>
    /// <param name="builder">The endpoint, group or proxy route.</param>
    /// <returns><paramref name="builder"/>.</returns>
    public static TBuilder WithPublicResponses<TBuilder>(this TBuilder builder)
        where TBuilder : IEndpointConventionBuilder =>
        builder.WithMetadata(new PublicResponsesAttribute());

    /// <summary>Limits what an encoded request may decode to, in place of the request size limit.</summary>
    /// <typeparam name="TBuilder">The kind of endpoint or group.</typeparam>
    /// <param name="builder">The endpoint or group.</param>
    /// <param name="bytes">The most decoded bytes.</param>
    /// <returns><paramref name="builder"/>.</returns>
    public static TBuilder WithDecodedRequestSizeLimit<TBuilder>(this TBuilder builder, long bytes)
        where TBuilder : IEndpointConventionBuilder =>
        builder.WithMetadata(new DecodedRequestSizeLimitAttribute(bytes));

    /// <summary>Hands encoded requests over untouched. Routing must come before the middleware.</summary>
    /// <typeparam name="TBuilder">The kind of endpoint or group.</typeparam>
    /// <param name="builder">The endpoint or group.</param>
    /// <returns><paramref name="builder"/>.</returns>
    public static TBuilder DisableRequestDecoding<TBuilder>(this TBuilder builder)
        where TBuilder : IEndpointConventionBuilder =>
        builder.WithMetadata(new DisableRequestDecodingAttribute());
}
