using Microsoft.AspNetCore.Http;

namespace Deflate.Middleware.Servers;

/// <summary>HTTP.sys, which itself aborts a request that throws after its headers have gone.</summary>
internal sealed class HttpSys : Server
{
    public override OutletKind Kind => OutletKind.Held;

    public override bool StartsBeforeCallbacks => true;

    public override bool NeedsAbortToBreakOff(HttpRequest request) => false;
}
