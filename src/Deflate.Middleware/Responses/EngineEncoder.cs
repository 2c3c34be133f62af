using System.Buffers;
using Deflate.Engine;

namespace Deflate.Middleware.Responses;

/// <summary>Runs the engine's encoder straight into the server's buffers.</summary>
internal sealed class EngineEncoder(IBufferWriter<byte> destination, DeflaterOptions options) : IResponseEncoder
{
    // Enough to be worth a call, and well under Kestrel's 4 KiB blocks, so that its own pool serves the request.
    private const int MinimumRoom = 512;

    private readonly Deflater _deflater = new(options);

    public long BytesWritten { get; private set; }

    public void Write(ReadOnlySpan<byte> data) => Compress(data, isFinalBlock: false);

    public void Finish() => Compress([], isFinalBlock: true);

    public void Flush()
    {
        OperationStatus status;
        do
        {
            status = _deflater.Flush(destination.GetSpan(MinimumRoom), out var written);
            Advance(written);
        }
        while (status != OperationStatus.Done);
    }

    public void Dispose() => _deflater.Dispose();

    private void Compress(ReadOnlySpan<byte> data, bool isFinalBlock)
    {
        OperationStatus status;
        do
        {
            status = _deflater.Compress(data, destination.GetSpan(MinimumRoom), out var consumed, out var written, isFinalBlock);
            data = data[consumed..];
            Advance(written);
        }
        while (status != OperationStatus.Done);
    }

    private void Advance(int written)
    {
        destination.Advance(written);
        BytesWritten += written;
    }
}
