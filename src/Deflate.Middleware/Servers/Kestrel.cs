using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace Deflate.Middleware.Servers;

internal sealed class Kestrel : Server
{
    public override OutletKind Kind => OutletKind.Held;

    public override bool RefusesOverrun => true;

    /// <summary>Kestrel closes the connection after an exception, which over HTTP/1.0 is also how a whole body ends.</summary>
    public override bool NeedsAbortToBreakOff(HttpRequest request) => HttpProtocol.IsHttp10(request.Protocol);

    /// <summary>The response cache goes by the Transfer-Encoding that Kestrel adds.</summary>
    public override void ShowStart(IHttpResponseFeature response, IHeaderDictionary copy)
    {
        if (response is IHttpRequestFeature { Protocol: "HTTP/1.1", Method: not "HEAD" } && copy.ContentLength is null)
        {
            copy.TransferEncoding = "chunked";
        }
    }
}
