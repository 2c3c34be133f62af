using System.Buffers;
using System.IO.Compression;
using System.Numerics;

namespace Deflate.Middleware.Encoders;

/// <summary>Compresses one remembered body with the framework's Brotli.</summary>
/// <param name="destination">Takes the compressed bytes.</param>
/// <param name="quality">Brotli's quality.</param>
/// <param name="length">The body's length.</param>
internal sealed class BrotliCopyEncoder(IBufferWriter<byte> destination, int quality, int length) : ICopyEncoder
{
    public const int BestQuality = 11;

    /// <summary>Thirty times as fast as the best, for about a tenth more bytes. From 8 on, the tables alone take 16 MB or more.</summary>
    public const int QuickQuality = 7;

    /// <summary>About 0.1 s of work at the best quality. Brotli must be flushed to stop so soon, which costs 1.5% in bytes.</summary>
    public const int Slice = 64 * 1024;

    // The encoder's memory follows its window. Below 18 bits it works in smaller blocks, which costs bytes.
    private const int MinWindowBits = 18;
    private const int MaxWindowBits = 22;

    private BrotliEncoder _encoder = new(quality, Math.Clamp(BitOperations.Log2((uint)length) + 1, MinWindowBits, MaxWindowBits));

    public void WriteSlice(ReadOnlySpan<byte> data, bool isLast)
    {
        OperationStatus status;
        do
        {
            status = _encoder.Compress(data, destination.GetSpan(), out var consumed, out var written, isLast);
            destination.Advance(written);
            data = data[consumed..];
        }
        while (NeedsRoom(status));

        if (!isLast)
        {
            Flush();
        }
    }

    public void Dispose() => _encoder.Dispose();

    private static bool NeedsRoom(OperationStatus status) => status switch
    {
        OperationStatus.Done => false,
        OperationStatus.DestinationTooSmall => true,
        _ => throw new InvalidOperationException($"The Brotli encoder stopped with {status}."),
    };

    private void Flush()
    {
        OperationStatus status;
        do
        {
            status = _encoder.Flush(destination.GetSpan(), out var written);
            destination.Advance(written);
        }
        while (NeedsRoom(status));
    }
}
