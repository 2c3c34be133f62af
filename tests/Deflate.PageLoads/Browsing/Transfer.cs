namespace Deflate.PageLoads.Browsing;

/// <summary>One response of a page load.</summary>
/// <param name="Path">Of its URL.</param>
/// <param name="Bytes">Its headers and body as Chromium received them, without TLS. It is 0 for one from the browser's cache.</param>
/// <param name="Coding">Its Content-Encoding.</param>
/// <param name="IsProxyHit">Whether nginx had it stored.</param>
internal sealed record Transfer(string Path, long Bytes, string? Coding, bool IsProxyHit);
