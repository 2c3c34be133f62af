namespace Deflate.Middleware.Tests.Support;

public enum Transport
{
    Http1,
    Http2,
    Https,
    TestServer,
}
