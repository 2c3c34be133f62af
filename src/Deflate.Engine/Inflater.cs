using System.Buffers;
using Deflate.Engine.Decompression;
using Deflate.Engine.Inspection;
using Deflate.Engine.Memory;

namespace Deflate.Engine;

/// <summary>Decompresses one stream in pieces of any size, from span to span. Dispose it to return its pooled state.</summary>
public sealed class Inflater : IDisposable
{
    private readonly InflaterOptions _options;
    private WindowedDecoder _decoder;
    private UseGuard _guard;

    /// <summary>Starts a stream.</summary>
    /// <param name="options">Null detects the format and sets no limit.</param>
    public Inflater(InflaterOptions? options = null)
        : this(options, LastByte.AtOnce)
    {
    }

    internal Inflater(InflaterOptions? options, LastByte lastByte, StreamRecorder? recorder = null)
    {
        _options = options ?? InflaterOptions.Default;
        _decoder = new WindowedDecoder(_options, keepsMetadata: true, lastByte, recorder);
    }

    /// <summary>The format, or null until it is detected.</summary>
    public DeflateFormat? Format => _decoder.Format;

    /// <summary>The compressed bytes read. Once done with trailing data allowed, this is the stream's exact length.</summary>
    public long TotalIn => _decoder.TotalIn;

    /// <summary>The decoded bytes handed over.</summary>
    public long TotalOut => _decoder.TotalOut;

    /// <summary>
    /// Whether the end of the stream has been reached and verified, and every byte decoded. For gzip that is the end
    /// of a member, so it turns false again if another follows.
    /// </summary>
    public bool IsFinished => _decoder.IsFinished;

    /// <summary>
    /// The name, time and comment of the first gzip member, each text cut at 1,024 bytes. It is null for other formats,
    /// and until the header has been read, which is before the first decoded byte.
    /// </summary>
    public GzipMetadata? GzipMetadata => _decoder.Metadata;

    internal DeflateTotals Totals => new() { Format = Format.GetValueOrDefault(), BytesRead = TotalIn, BytesWritten = TotalOut, IsUnfinished = !IsFinished };

    /// <summary>Whether decoded bytes wait to be handed over. If so, the next call cannot throw for bad data.</summary>
    internal bool HasUndelivered => _decoder.HasUndelivered;

    /// <summary>The fault that was found, even if bytes before it are still to be handed over.</summary>
    internal DeflateException? Fault => _decoder.Fault;

    /// <summary>Decodes as much as the two buffers allow.</summary>
    /// <param name="source">The next compressed bytes, starting with any that the last call did not consume.</param>
    /// <param name="destination">Takes the decoded bytes.</param>
    /// <param name="bytesConsumed">How much of <paramref name="source"/> was taken.</param>
    /// <param name="bytesWritten">How much of <paramref name="destination"/> was filled.</param>
    /// <param name="isFinalBlock">Whether <paramref name="source"/> is the last of the input. It may then be empty.</param>
    /// <returns>
    /// <see cref="OperationStatus.NeedMoreData"/> when all input is taken and all output handed over;
    /// <see cref="OperationStatus.DestinationTooSmall"/> when the call must be repeated;
    /// <see cref="OperationStatus.Done"/> when the whole input has been verified, which takes
    /// <paramref name="isFinalBlock"/> unless <see cref="InflaterOptions.AllowTrailingData"/> is set.
    /// With <see cref="InflaterOptions.AllowUnfinished"/>, see <see cref="IsFinished"/>; more input may still follow.
    /// </returns>
    /// <exception cref="DeflateException">
    /// The data is bad. The bytes before the fault are handed over first, by calls that ask to be repeated.
    /// </exception>
    public OperationStatus Decompress(
        ReadOnlySpan<byte> source, Span<byte> destination, out int bytesConsumed, out int bytesWritten, bool isFinalBlock)
    {
        _guard.Enter(this);
        try
        {
            return _decoder.Decompress(source, destination, out bytesConsumed, out bytesWritten, isFinalBlock);
        }
        finally
        {
            Exit();
        }
    }

    /// <summary>Drops the current stream and starts another with the same options.</summary>
    public void Reset()
    {
        _guard.Enter(this);
        try
        {
            WindowedDecoder used = _decoder;
            _decoder = new WindowedDecoder(_options, keepsMetadata: true);
            used.Release();
        }
        finally
        {
            Exit();
        }
    }

    /// <summary>Returns the pooled state, as soon as no call is using it.</summary>
    public void Dispose()
    {
        if (_guard.Close())
        {
            _decoder.Release();
        }
    }

    private void Exit()
    {
        if (_guard.Exit())
        {
            _decoder.Release();
        }
    }
}
