namespace Deflate.Middleware.Responses;

/// <summary>The calls that an app can make on a body.</summary>
internal enum BodyCall : byte
{
    StreamWrite,
    StreamFlush,
    WriterWrite,
    WriterFlush,
    SendFile,
    Start,
}
