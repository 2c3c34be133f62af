using System.Buffers;
using System.IO.Compression;
using System.Numerics;

namespace Deflate.Middleware.Repeats;

/// <summary>Compresses one remembered body with the framework's Brotli, a piece at a time.</summary>
internal sealed class BrotliCopy(IBufferWriter<byte> destination, int quality, int length) : IDisposable
{
    private const int BestQuality = 11;

    // Thirty times as fast as the best, for about a tenth more bytes. From 8 on, the tables alone take 16 MB or more.
    private const int QuickQuality = 7;

    // The best quality takes about a second of one processor for this much, and so ten seconds of our share of it.
    private const int MaxLengthAtBestQuality = 1 << 20;

    // The encoder's memory follows its window. Below 18 bits it works in smaller blocks, which costs bytes.
    private const int MinWindowBits = 18;
    private const int MaxWindowBits = 22;

    private BrotliEncoder _encoder = new(quality, Math.Clamp(BitOperations.Log2((uint)length) + 1, MinWindowBits, MaxWindowBits));

    /// <param name="length">The body's length.</param>
    /// <param name="cpuLimit">The processors that the process may use. With less than one, the same work takes longer.</param>
    public static int QualityFor(int length, double cpuLimit) => length <= MaxLengthAtBestQuality * Math.Min(cpuLimit, 1) ? BestQuality : QuickQuality;

    public void Write(ReadOnlySpan<byte> data, bool isLast)
    {
        OperationStatus status;
        do
        {
            status = _encoder.Compress(data, destination.GetSpan(), out var consumed, out var written, isLast);
            destination.Advance(written);
            data = data[consumed..];
        }
        while (status == OperationStatus.DestinationTooSmall);

        if (status != OperationStatus.Done)
        {
            throw new InvalidOperationException($"The Brotli encoder stopped with {status}.");
        }
    }

    public void Dispose() => _encoder.Dispose();
}
