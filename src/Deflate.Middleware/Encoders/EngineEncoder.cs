using System.Buffers;
using Deflate.Engine;

namespace Deflate.Middleware.Encoders;

/// <summary>Runs the engine's encoder into a buffer writer.</summary>
internal sealed class EngineEncoder(IBufferWriter<byte> destination, DeflaterOptions options) : IResponseEncoder, ICopyEncoder
{
    // Enough to be worth a call.
    private const int MinimumRoom = 512;

    private readonly Deflater _deflater = new(options);

    private ulong _lastBytes;

    public long BytesWritten { get; private set; }

    public bool CanSuspend => true;

    public ulong Fingerprint => TrailerIn(_lastBytes, options);

    /// <summary>The trailer holds a checksum of the body, so a finished stream is its own fingerprint, at no cost.</summary>
    public static ulong FingerprintOf(ReadOnlySpan<byte> stream, DeflaterOptions options) => TrailerIn(ShiftIn(0, stream), options);

    public void Write(ReadOnlySpan<byte> data) => Compress(data, isFinalBlock: false);

    public void WriteSlice(ReadOnlySpan<byte> data, bool isLast) => Compress(data, isLast);

    public void Finish() => Compress([], isFinalBlock: true);

    public void Flush()
    {
        OperationStatus status;
        do
        {
            var room = destination.GetSpan(MinimumRoom);
            status = _deflater.Flush(room, out var written);
            Advance(room[..written]);
        }
        while (status != OperationStatus.Done);
    }

    public void Suspend() => _deflater.TrySuspend();

    public void Dispose() => _deflater.Dispose();

    private static ulong TrailerIn(ulong lastBytes, DeflaterOptions options) => options.Format == DeflateFormat.Gzip ? lastBytes : (uint)lastBytes;

    private static ulong ShiftIn(ulong lastBytes, ReadOnlySpan<byte> output)
    {
        foreach (var value in output[Math.Max(output.Length - sizeof(ulong), 0)..])
        {
            lastBytes = (lastBytes << 8) | value;
        }

        return lastBytes;
    }

    private void Compress(ReadOnlySpan<byte> data, bool isFinalBlock)
    {
        OperationStatus status;
        do
        {
            var room = destination.GetSpan(MinimumRoom);
            status = _deflater.Compress(data, room, out var consumed, out var written, isFinalBlock);
            data = data[consumed..];
            Advance(room[..written]);
        }
        while (status != OperationStatus.Done);
    }

    private void Advance(ReadOnlySpan<byte> written)
    {
        _lastBytes = ShiftIn(_lastBytes, written);
        destination.Advance(written.Length);
        BytesWritten += written.Length;
    }
}
