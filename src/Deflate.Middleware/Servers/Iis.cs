namespace Deflate.Middleware.Servers;

/// <summary>IIS in process. After an exception it ends an HTTP/1.1 body as usual, so only an abort shows the break.</summary>
internal sealed class Iis : Server
{
    public override OutletKind Kind => OutletKind.Held;
}
