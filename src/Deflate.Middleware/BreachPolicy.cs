namespace Deflate.Middleware;

/// <summary>
/// The defence against BREACH, in which another site makes a browser send requests and learns a secret in the
/// responses from their compressed sizes. <c>IHttpsCompressionFeature</c> overrides it for one response.
/// </summary>
public enum BreachPolicy
{
    /// <summary>Do not compress for a request that another site could have caused with the user's credentials.</summary>
    SkipCrossSite,

    /// <summary>Compress whoever asks.</summary>
    AlwaysCompress,

    /// <summary>As <see cref="SkipCrossSite"/>, and do not compress over HTTPS at all.</summary>
    NeverOverHttps,
}
