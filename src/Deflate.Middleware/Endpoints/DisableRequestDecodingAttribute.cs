namespace Deflate.Middleware;

/// <summary>Hands encoded requests over untouched. Routing must come before the middleware.</summary>
[AttributeUsage(AttributeTargets.Class | AttributeTargets.Method)]
public sealed class DisableRequestDecodingAttribute : Attribute;
