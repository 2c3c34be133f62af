using System.Runtime.CompilerServices;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace Deflate.Middleware.Servers;

/// <summary>
/// Reaches features through the collection's indexer. Its <c>Get</c> and <c>Set</c> are generic virtual methods, which cost
/// several times as much, and Lambda's <c>Set</c> ignores a null.
/// </summary>
internal static class FeatureAccess
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static TFeature? Find<TFeature>(this IFeatureCollection features)
        where TFeature : class => (TFeature?)features[typeof(TFeature)];

    /// <summary>The same without the cast, which searches the twenty interfaces of a server's object.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static object? Peek<TFeature>(this IFeatureCollection features)
        where TFeature : class => features[typeof(TFeature)];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Put<TFeature>(this IFeatureCollection features, TFeature? feature)
        where TFeature : class => features[typeof(TFeature)] = feature;

    public static EndpointMetadataCollection? FindMetadata(this IFeatureCollection features) => features.Find<IEndpointFeature>()?.Endpoint?.Metadata;
}
