namespace Deflate.Middleware;

/// <summary>
/// Promises that the body of a successful response holds no secret and does not depend on who asks. It is then
/// compressed for requests from other sites too, and remembered for all visitors together, whatever its Cache-Control.
/// </summary>
/// <remarks>
/// A page with a user's name or an antiforgery token breaks the promise: its size could give those away. Nobody is ever
/// sent another's body.
/// </remarks>
[AttributeUsage(AttributeTargets.Class | AttributeTargets.Method)]
public sealed class PublicResponsesAttribute : Attribute;
