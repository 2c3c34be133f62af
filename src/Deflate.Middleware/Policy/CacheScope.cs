namespace Deflate.Middleware.Policy;

/// <summary>Whom a response's Cache-Control says that it is for.</summary>
internal enum CacheScope : byte
{
    Unstated,

    /// <summary><c>public</c>, or an <c>s-maxage</c> above zero.</summary>
    Public,

    /// <summary><c>private</c> or <c>no-store</c>.</summary>
    Private,
}
