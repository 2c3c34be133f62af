using System.Buffers;
using System.Diagnostics.CodeAnalysis;
using System.IO.Pipelines;
using Deflate.Engine.Compression;
using Deflate.Engine.Compression.Blocks;
using Deflate.Engine.Decompression;
using Deflate.Engine.Format;
using Deflate.Engine.Inspection;
using Deflate.Engine.Memory;
using Deflate.Engine.Pipelines;

namespace Deflate.Engine;

/// <summary>Compresses or decompresses a whole message in one call, between buffers or between pipes.</summary>
/// <remarks>The pipe calls read to the end, flush the destination as they go, and complete neither pipe.</remarks>
public static class DeflateCodec
{
    // Half the range leaves room for any overhead, and is still 4 EiB.
    private const long MaxSourceLength = long.MaxValue / 2;

    /// <summary>The most that a message can take: 5 bytes more for each 32 KiB begun, plus the container.</summary>
    /// <param name="sourceLength">The length of the message.</param>
    /// <param name="options">Null means zlib.</param>
    /// <returns>A destination size that always suffices.</returns>
    [SuppressMessage("ApiDesign", "RS0026", Justification = "The overloads differ in a required parameter, and an int prefers this one.")]
    public static int GetMaxCompressedLength(int sourceLength, DeflaterOptions? options = null)
    {
        long length = GetMaxCompressedLength((long)sourceLength, options);
        return length <= int.MaxValue
            ? (int)length
            : throw new ArgumentOutOfRangeException(nameof(sourceLength), sourceLength, "The result may not fit in one span. Use a pipe or a stream.");
    }

    /// <inheritdoc cref="GetMaxCompressedLength(int, DeflaterOptions?)"/>
    [SuppressMessage("ApiDesign", "RS0026", Justification = "The overloads differ in a required parameter, and an int prefers the other.")]
    public static long GetMaxCompressedLength(long sourceLength, DeflaterOptions? options = null)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(sourceLength);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(sourceLength, MaxSourceLength);
        return SizeBound.MaxLength(sourceLength) + Container.Overhead(DeflaterOptions.Resolve(options));
    }

    /// <summary>Compresses into a buffer, allocating nothing.</summary>
    /// <param name="source">The message.</param>
    /// <param name="destination">Takes the compressed bytes. What lies beyond those written may be changed too.</param>
    /// <param name="bytesWritten">The compressed length, or 0 on failure.</param>
    /// <param name="options">Null writes zlib at level 6.</param>
    /// <returns>False if the destination is too small.</returns>
    public static bool TryCompress(ReadOnlySpan<byte> source, Span<byte> destination, out int bytesWritten, DeflaterOptions? options = null)
    {
        Encoder encoder = EncoderPool.Rent(DeflaterOptions.Resolve(options));
        Span<byte> free = destination;
        bool isDone = encoder.Encode(ref source, ref free, Boundary.Finish);
        EncoderPool.Return(encoder);
        bytesWritten = isDone ? destination.Length - free.Length : 0;
        return isDone;
    }

    /// <summary>Decompresses into a buffer, allocating nothing.</summary>
    /// <param name="source">The whole compressed message.</param>
    /// <param name="destination">Takes the decoded bytes. What lies beyond those written may be changed too.</param>
    /// <param name="bytesWritten">The decoded length, or 0 on failure.</param>
    /// <param name="options">Null detects the format.</param>
    /// <returns>False if the destination is too small.</returns>
    /// <exception cref="DeflateException">The data is bad.</exception>
    [SuppressMessage("ApiDesign", "RS0027", Justification = "The longer overload has no optional parameter, so no call is ambiguous.")]
    public static bool TryDecompress(ReadOnlySpan<byte> source, Span<byte> destination, out int bytesWritten, InflaterOptions? options = null) =>
        TryDecompress(source, destination, out bytesWritten, options, out _);

    /// <summary>Decompresses into a buffer what may be only the start of a stream.</summary>
    /// <param name="source">The compressed bytes so far.</param>
    /// <param name="destination">Takes the decoded bytes. What lies beyond those written may be changed too.</param>
    /// <param name="bytesWritten">The decoded length, or 0 on failure.</param>
    /// <param name="options">Set <see cref="InflaterOptions.AllowUnfinished"/>, or an early end is an error.</param>
    /// <param name="isFinished">Whether the end of the stream was reached and verified.</param>
    /// <returns>False if the destination is too small.</returns>
    /// <exception cref="DeflateException">The data is bad.</exception>
    public static bool TryDecompress(ReadOnlySpan<byte> source, Span<byte> destination, out int bytesWritten, InflaterOptions? options, out bool isFinished)
    {
        int length = OneShot.Decode(source, destination, options ?? InflaterOptions.Default, out isFinished);
        bytesWritten = Math.Max(length, 0);
        return length >= 0;
    }

    /// <summary>Decompresses into a buffer, and returns the fault of bad data instead of throwing it.</summary>
    /// <param name="source">The whole compressed message.</param>
    /// <param name="destination">Takes the decoded bytes. What lies beyond those written may be changed too.</param>
    /// <param name="bytesWritten">The decoded length, or 0 on failure.</param>
    /// <param name="fault">What is wrong with the data. It is null on success, and if the destination is too small.</param>
    /// <param name="options">Null detects the format.</param>
    /// <returns>False if the data is bad or the destination is too small.</returns>
    /// <remarks>The fault is thrown and caught inside, so bad data still costs some microseconds.</remarks>
    [SuppressMessage("ApiDesign", "RS0026", Justification = "No other overload takes this out parameter, so no call is ambiguous.")]
    [SuppressMessage("ApiDesign", "RS0027", Justification = "No other overload takes this out parameter, so no call is ambiguous.")]
    public static bool TryDecompress(
        ReadOnlySpan<byte> source, Span<byte> destination, out int bytesWritten, out DeflateException? fault, InflaterOptions? options = null)
    {
        try
        {
            fault = null;
            return TryDecompress(source, destination, out bytesWritten, options);
        }
        catch (DeflateException found)
        {
            fault = found;
            bytesWritten = 0;
            return false;
        }
    }

    /// <summary>Compresses into a new array.</summary>
    /// <param name="source">The message.</param>
    /// <param name="options">Null writes zlib at level 6.</param>
    /// <returns>The compressed bytes.</returns>
    public static byte[] Compress(ReadOnlySpan<byte> source, DeflaterOptions? options = null)
    {
        using var output = new GrowingBuffer(source.Length / 2);
        CompressTo(source, output, options);
        return output.ToArray();
    }

    /// <summary>Compresses into a writer's own buffers.</summary>
    /// <param name="source">The message.</param>
    /// <param name="destination">Takes the compressed bytes. A pipe is not flushed.</param>
    /// <param name="options">Null writes zlib at level 6.</param>
    /// <returns>The bytes read and written.</returns>
    public static DeflateTotals CompressTo(ReadOnlySpan<byte> source, IBufferWriter<byte> destination, DeflaterOptions? options = null)
    {
        // As an overload of Compress, this would make Compress(source, null) ambiguous.
        ArgumentNullException.ThrowIfNull(destination);
        options = DeflaterOptions.Resolve(options);
        using var deflater = new Deflater(options);
        ReadOnlySpan<byte> unread = source;
        long total = 0;
        OperationStatus status;
        do
        {
            status = deflater.Compress(unread, destination.GetSpan(), out int consumed, out int written, isFinalBlock: true);
            unread = unread[consumed..];
            destination.Advance(written);
            total += written;
        }
        while (status != OperationStatus.Done);
        return new DeflateTotals { Format = options.Format, BytesRead = source.Length, BytesWritten = total };
    }

    /// <summary>Decompresses into a new array. Data can grow a thousandfold, so set a limit for untrusted input.</summary>
    /// <param name="source">The whole compressed message.</param>
    /// <param name="options">Null detects the format.</param>
    /// <returns>The decoded bytes.</returns>
    /// <exception cref="DeflateException">The data is bad, or decodes to more than an array can hold.</exception>
    [SuppressMessage("ApiDesign", "RS0027", Justification = "The longer overload has no optional parameter, so no call is ambiguous.")]
    public static byte[] Decompress(ReadOnlySpan<byte> source, InflaterOptions? options = null) => Decompress(source, options, out _);

    /// <summary>Decompresses into a new array what may be only the start of a stream.</summary>
    /// <param name="source">The compressed bytes so far.</param>
    /// <param name="options">Set <see cref="InflaterOptions.AllowUnfinished"/>, or an early end is an error.</param>
    /// <param name="isFinished">Whether the end of the stream was reached and verified.</param>
    /// <returns>The decoded bytes.</returns>
    /// <exception cref="DeflateException">The data is bad, or decodes to more than an array can hold.</exception>
    public static byte[] Decompress(ReadOnlySpan<byte> source, InflaterOptions? options, out bool isFinished)
    {
        options ??= InflaterOptions.Default;
        long limit = Math.Min(options.MaxOutputLength ?? long.MaxValue, Array.MaxLength);
        using var output = new GrowingBuffer((int)Math.Min(4L * source.Length, limit));
        DeflateTotals totals = DecompressTo(source, output, options with { MaxOutputLength = limit });
        isFinished = !totals.IsUnfinished;
        return output.ToArray();
    }

    /// <summary>Decompresses into a writer's own buffers. Data can grow a thousandfold, so set a limit for untrusted input.</summary>
    /// <param name="source">The whole compressed message.</param>
    /// <param name="destination">Takes the decoded bytes. A pipe is not flushed.</param>
    /// <param name="options">Null detects the format.</param>
    /// <returns>The format found, and the bytes read and written.</returns>
    /// <exception cref="DeflateException">The data is bad. What was written before must not be trusted.</exception>
    public static DeflateTotals DecompressTo(ReadOnlySpan<byte> source, IBufferWriter<byte> destination, InflaterOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(destination);
        using var inflater = new Inflater(options);
        OperationStatus status;
        do
        {
            status = inflater.Decompress(source, destination.GetSpan(), out int consumed, out int written, isFinalBlock: true);
            source = source[consumed..];
            destination.Advance(written);
        }
        while (status != OperationStatus.Done);
        return inflater.Totals;
    }

    /// <summary>Compresses from one pipe to another, in constant memory.</summary>
    /// <param name="source">Read to its end.</param>
    /// <param name="destination">Takes the compressed bytes. If its reader leaves, the call stops early.</param>
    /// <param name="options">Null writes zlib at level 6.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <returns>The bytes read and written.</returns>
    public static Task<DeflateTotals> CompressAsync(
        PipeReader source, PipeWriter destination, DeflaterOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(source);
        ArgumentNullException.ThrowIfNull(destination);
        return PipeCompression.RunAsync(source, destination, DeflaterOptions.Resolve(options), cancellationToken);
    }

    /// <summary>
    /// Compresses a large input on several threads, into one ordinary stream whose bytes do not depend on their number.
    /// </summary>
    /// <param name="source">Read to its end.</param>
    /// <param name="destination">Takes the compressed bytes. If its reader leaves, the call stops early.</param>
    /// <param name="options">Null writes zlib at level 6.</param>
    /// <param name="maxThreads">Each takes about 3 MB of buffers. Null means one for each processor.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <returns>The bytes read and written.</returns>
    public static Task<DeflateTotals> CompressParallelAsync(
        PipeReader source, PipeWriter destination, DeflaterOptions? options = null, int? maxThreads = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(source);
        ArgumentNullException.ThrowIfNull(destination);
        int threads = maxThreads ?? Environment.ProcessorCount;
        ArgumentOutOfRangeException.ThrowIfLessThan(threads, 1, nameof(maxThreads));
        return ParallelCompression.RunAsync(source, destination, DeflaterOptions.Resolve(options), threads, cancellationToken);
    }

    /// <summary>Decompresses from one pipe to another, in constant memory.</summary>
    /// <param name="source">Read to its end or, if trailing data is allowed, to the end of the stream.</param>
    /// <param name="destination">Takes the decoded bytes as they come. If its reader leaves, the call stops early.</param>
    /// <param name="options">Null detects the format.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <returns>The format found, and the bytes read and written.</returns>
    /// <exception cref="DeflateException">The data is bad. What was written before must not be trusted.</exception>
    public static Task<DeflateTotals> DecompressAsync(
        PipeReader source, PipeWriter destination, InflaterOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(source);
        ArgumentNullException.ThrowIfNull(destination);
        return PipeDecompression.RunAsync(source, destination, options, cancellationToken);
    }

    /// <summary>Explains a stream: its containers, its checksums and its blocks.</summary>
    /// <param name="source">Read to its end, or to the first fault.</param>
    /// <param name="options">Null detects the format.</param>
    /// <param name="maxListed">The most blocks, and the most containers, to list one by one.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <returns>The report. Bad data is not thrown, but given as <see cref="StreamReport.Fault"/>.</returns>
    public static Task<StreamReport> InspectAsync(
        PipeReader source, InflaterOptions? options = null, int maxListed = 1000, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(source);
        ArgumentOutOfRangeException.ThrowIfNegative(maxListed);
        return StreamInspector.RunAsync(source, options, maxListed, cancellationToken);
    }
}
