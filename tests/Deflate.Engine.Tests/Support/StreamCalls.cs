namespace Deflate.Engine.Tests.Support;

/// <summary>Lets one test cover both a stream's blocking method and its asynchronous twin.</summary>
internal static class StreamCalls
{
    public static ValueTask<int> Read(this Stream stream, bool isAsync, Memory<byte> buffer) =>
        isAsync ? stream.ReadAsync(buffer) : new(stream.Read(buffer.Span));

    public static ValueTask Write(this Stream stream, bool isAsync, ReadOnlyMemory<byte> bytes) =>
        isAsync ? stream.WriteAsync(bytes) : Blocking(() => stream.Write(bytes.Span));

    public static ValueTask Flush(this Stream stream, bool isAsync) => isAsync ? new(stream.FlushAsync()) : Blocking(stream.Flush);

    public static ValueTask Finish(this DeflaterStream stream, bool isAsync) => isAsync ? new(stream.FinishAsync()) : Blocking(stream.Finish);

    public static ValueTask VerifyToEnd(this InflaterStream stream, bool isAsync) => isAsync ? new(stream.VerifyToEndAsync()) : Blocking(stream.VerifyToEnd);

    public static ValueTask Dispose(this Stream stream, bool isAsync) => isAsync ? stream.DisposeAsync() : Blocking(stream.Dispose);

    private static ValueTask Blocking(Action call)
    {
        call();
        return default;
    }
}
