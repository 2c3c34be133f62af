namespace Deflate.Middleware;

/// <summary>Present among a request's features while the app sees its body decoded.</summary>
public interface IRequestDecodingFeature
{
    /// <summary>The Content-Encoding that the request came with, which is no longer among its headers.</summary>
    string ContentEncoding { get; }
}
