using Microsoft.AspNetCore.Http.Features;

namespace Amazon.Lambda.AspNetCoreServer.Internal;

/// <summary>
/// The features of both of Lambda's hosts. There is no size limit among them, and nothing to abort a request with.
/// Every request has a Content-Length.
/// </summary>
internal sealed class LambdaFeatures : FeatureCollection, IFeatureCollection, IHttpRequestBodyDetectionFeature
{
    private readonly IHttpRequestFeature _request;

    public LambdaFeatures(IHttpRequestFeature request)
    {
        _request = request;
        request.Headers.ContentLength ??= request.Body.Length;
        Set<IHttpRequestBodyDetectionFeature>(this);
    }

    /// <summary>Asks whichever stream is the body by now, and so throws for one that cannot seek.</summary>
    public bool CanHaveBody => _request.Body.Length > 0;

    /// <summary>A null is ignored. Only the indexer removes a feature.</summary>
    void IFeatureCollection.Set<TFeature>(TFeature? instance)
        where TFeature : default
    {
        if (instance is not null)
        {
            Set(instance);
        }
    }
}
