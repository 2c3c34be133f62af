using System.Diagnostics;

namespace Deflate.Middleware.Encoders;

/// <summary>
/// Encodes a long body in slices. Each ends on a sync marker, where the encoder can be given back while the client
/// catches up. The cuts depend only on the bytes and the flushes.
/// </summary>
/// <param name="encoder">Disposed with this.</param>
/// <param name="mustRepeatExactly">
/// Whether a strong ETag names the encoded bytes. A suspension changes those that follow, so every slice then ends with
/// one, however fast the client is.
/// </param>
internal sealed class SliceEncoder(IResponseEncoder encoder, bool mustRepeatExactly) : IDisposable
{
    /// <summary>A body that fits the default buffer is never cut.</summary>
    public const int FirstSlice = 128 * 1024;

    // What a slice should come to, and so what a stalled client leaves in the server. Each cut costs about 100 bytes.
    private const int EncodedSlice = 30 * 1024;

    // Bounds a slice whose bytes compress far worse than those before it.
    private const int MaxSlice = 512 * 1024;

    private int _room = FirstSlice;

    // The bytes that had gone in and come out when the slice began.
    private (long In, long Out) _start;

    public long BytesIn { get; private set; }

    public long BytesOut => encoder.BytesWritten;

    public ulong Fingerprint => encoder.Fingerprint;

    /// <summary>The time spent encoding.</summary>
    public long Ticks { get; private set; }

    /// <summary>Takes what fits in the slice, and returns the rest, which must wait for <see cref="EndSlice"/>.</summary>
    public ReadOnlyMemory<byte> Write(ReadOnlyMemory<byte> data)
    {
        var length = Math.Min(data.Length, _room);
        if (length > 0)
        {
            var start = Stopwatch.GetTimestamp();
            encoder.Write(data.Span[..length]);
            Ticks += Stopwatch.GetTimestamp() - start;
            _room -= length;
            BytesIn += length;
        }

        return data[length..];
    }

    public void EndSlice()
    {
        if (encoder.CanSuspend)
        {
            Flush();
        }
        else
        {
            BeginSlice();
        }

        if (mustRepeatExactly)
        {
            Suspend();
        }
    }

    /// <summary>Makes all data so far decodable, which also ends the slice.</summary>
    public void Flush()
    {
        var start = Stopwatch.GetTimestamp();
        encoder.Flush();
        Ticks += Stopwatch.GetTimestamp() - start;
        BeginSlice();
    }

    public void Finish()
    {
        var start = Stopwatch.GetTimestamp();
        encoder.Finish();
        Ticks += Stopwatch.GetTimestamp() - start;
    }

    /// <summary>Gives back what memory the encoder can spare between two slices.</summary>
    public void Suspend() => encoder.Suspend();

    public void Dispose() => encoder.Dispose();

    /// <summary>Sizes the next slice by how well the last one compressed.</summary>
    private void BeginSlice()
    {
        var ratio = (double)(BytesIn - _start.In) / Math.Max(BytesOut - _start.Out, 1);
        _room = (int)Math.Clamp(EncodedSlice * ratio, EncodedSlice, MaxSlice);
        _start = (BytesIn, BytesOut);
    }
}
