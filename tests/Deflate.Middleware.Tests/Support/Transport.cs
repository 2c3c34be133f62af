namespace Deflate.Middleware.Tests.Support;

/// <summary>Kestrel in three ways, then the servers that run in memory: TestServer, and the models.</summary>
public enum Transport
{
    Http1,
    Http2,
    Https,
    TestServer,
    Iis,
    HttpSys,
    Lambda,
    LambdaStreaming,
    UnknownServer,
}
