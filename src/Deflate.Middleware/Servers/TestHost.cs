using Microsoft.AspNetCore.Http;

namespace Deflate.Middleware.Servers;

/// <summary>TestServer, which hands the app's exception to the client. An abort would hide it.</summary>
internal sealed class TestHost : Server
{
    public override OutletKind Kind => OutletKind.Held;

    public override bool NeedsAbortToBreakOff(HttpRequest request) => false;
}
