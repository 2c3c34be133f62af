namespace Deflate.Middleware.Diagnostics;

/// <summary>Why a response was not compressed.</summary>
/// <param name="Tag">The value of the metric's <c>reason</c> tag.</param>
/// <param name="Explanation">The same for the log.</param>
/// <param name="FollowsFromBody">Whether it rests on the body's type or bytes, which a 304 may not show.</param>
internal sealed record SkipReason(string Tag, string Explanation, bool FollowsFromBody = false)
{
    public static readonly SkipReason Disabled = new("disabled", "compression is off for the endpoint");
    public static readonly SkipReason Upgrade = new("upgrade", "the connection was upgraded, or the response had already started");
    public static readonly SkipReason NoContent = new("no_content", "its status allows no body, or the app wrote none");
    public static readonly SkipReason NotModified = new("not_modified", "a 304 has no body");
    public static readonly SkipReason Range = new("range", "it answers a request for a byte range");
    public static readonly SkipReason AlreadyEncoded = new("already_encoded", "it already has a Content-Encoding or a Transfer-Encoding");
    public static readonly SkipReason NoTransform = new("no_transform", "its Cache-Control says no-transform");
    public static readonly SkipReason MediaType = new("media_type", "its type is not among MediaTypes, or is excluded", FollowsFromBody: true);
    public static readonly SkipReason NotAccepted = new("not_accepted", "the request's Accept-Encoding asks for none of the codings on offer");
    public static readonly SkipReason Vetoed = new("vetoed", "ShouldCompress returned false");
    public static readonly SkipReason CrossSite = new("cross_site", "another site could have caused the request with the user's credentials; see BreachPolicy, HarmlessCookies and WithPublicResponses");
    public static readonly SkipReason Https = new("https", "BreachPolicy or IHttpsCompressionFeature rules it out over HTTPS");
    public static readonly SkipReason TooSmall = new("too_small", "the body is shorter than MinimumSize", FollowsFromBody: true);
    public static readonly SkipReason NotSmaller = new("not_smaller", "compressing did not make the body smaller", FollowsFromBody: true);
    public static readonly SkipReason CannotFlush = new("cannot_flush", "it is streamed, and the coding's provider cannot flush");
}
