using System.Buffers;
using Deflate.Engine.Decompression;
using Deflate.Engine.Memory;

namespace Deflate.Engine;

/// <summary>Decompresses another stream as it is read.</summary>
/// <remarks>
/// A read returns 0 only after every check has passed, unless <see cref="InflaterOptions.AllowUnfinished"/> is set: then
/// it returns 0 whenever the inner stream does, and a later read goes on. Bad data raises
/// <see cref="InvalidDataException"/>, with the <see cref="DeflateException"/> inside. With trailing data allowed, a
/// seekable inner stream is left at the end of the compressed one once every byte has been read; any other may have been
/// read up to 16 KiB beyond it.
/// </remarks>
public sealed class InflaterStream : Stream
{
    private readonly Stream _stream;
    private readonly bool _leaveOpen;
    private readonly bool _mayResume;
    private readonly Inflater _inflater;
    private readonly RentedBuffer _buffer;
    private int _start;
    private int _end;
    private long _totalRead;
    private bool _isInputOver;
    private bool _needsInput = true;

    // How far the inner stream has been moved back from where this one stopped reading.
    private long _givenBack;

    // Set until the first read, where the inner stream must be left at the end even of an empty stream, which needs none.
    private bool _mustFindEnd;

    /// <summary>Starts reading a compressed stream.</summary>
    /// <param name="stream">Gives the compressed bytes.</param>
    /// <param name="options">Null detects the format and sets no limit.</param>
    /// <param name="leaveOpen">Whether <paramref name="stream"/> stays open when this one is disposed.</param>
    public InflaterStream(Stream stream, InflaterOptions? options = null, bool leaveOpen = false)
    {
        ArgumentNullException.ThrowIfNull(stream);
        _stream = stream.CanRead ? stream : throw new ArgumentException("The stream must be readable.", nameof(stream));
        _leaveOpen = leaveOpen;
        _mayResume = options is { AllowUnfinished: true };
        bool leavesRest = leaveOpen && options is { AllowTrailingData: true };
        _mustFindEnd = leavesRest && stream.CanSeek;
        _inflater = new Inflater(options, _mustFindEnd ? LastByte.Held : leavesRest && !_mayResume ? LastByte.HeldInFinalBlock : LastByte.AtOnce);
        _buffer = new RentedBuffer(this);
    }

    /// <summary>The stream that gives the compressed bytes.</summary>
    /// <remarks>It still answers after disposal, where the framework's streams refuse.</remarks>
    public Stream BaseStream => _stream;

    /// <inheritdoc cref="Inflater.IsFinished"/>
    public bool IsFinished => _inflater.IsFinished;

    /// <inheritdoc cref="Inflater.GzipMetadata"/>
    public GzipMetadata? GzipMetadata => _inflater.GzipMetadata;

    /// <inheritdoc/>
    public override bool CanRead => !_buffer.IsDisposed;

    /// <inheritdoc/>
    public override bool CanSeek => false;

    /// <inheritdoc/>
    public override bool CanWrite => false;

    /// <inheritdoc/>
    public override long Position { get => throw new NotSupportedException(); set => throw new NotSupportedException(); }

    /// <inheritdoc/>
    public override long Length => throw new NotSupportedException();

    /// <inheritdoc/>
    public override int Read(Span<byte> buffer)
    {
        using RentedBuffer.Scope scope = _buffer.Use();
        _mustFindEnd = false;
        int written;
        while (!TryDecode(buffer, out written))
        {
            Received(Resumed().Read(_buffer.Array, 0, RentedBuffer.Size));
        }

        return written;
    }

    /// <inheritdoc/>
    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        using RentedBuffer.Scope scope = _buffer.Use();
        _mustFindEnd = false;
        while (true)
        {
            cancellationToken.ThrowIfCancellationRequested();
            if (TryDecode(buffer.Span, out int written))
            {
                return written;
            }

            Received(await Resumed().ReadAsync(_buffer.Array.AsMemory(0, RentedBuffer.Size), cancellationToken).ConfigureAwait(false));
        }
    }

    /// <inheritdoc/>
    public override int Read(byte[] buffer, int offset, int count)
    {
        ValidateBufferArguments(buffer, offset, count);
        return Read(buffer.AsSpan(offset, count));
    }

    /// <inheritdoc/>
    public override int ReadByte()
    {
        byte value = 0;
        return Read(new Span<byte>(ref value)) == 0 ? -1 : value;
    }

    /// <inheritdoc/>
    public override Task<int> ReadAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken)
    {
        ValidateBufferArguments(buffer, offset, count);
        return ReadAsync(buffer.AsMemory(offset, count), cancellationToken).AsTask();
    }

    /// <inheritdoc/>
    public override IAsyncResult BeginRead(byte[] buffer, int offset, int count, AsyncCallback? callback, object? state) =>
        TaskToAsyncResult.Begin(ReadAsync(buffer, offset, count, CancellationToken.None), callback, state);

    /// <inheritdoc/>
    public override int EndRead(IAsyncResult asyncResult) => TaskToAsyncResult.End<int>(asyncResult);

    /// <summary>Reads and discards what is left, so that the checksum is checked.</summary>
    /// <remarks>Call it after a reader that stops at the end of its own data, such as <c>TarReader</c>.</remarks>
    /// <exception cref="InvalidDataException">
    /// The data is bad. An early end counts here even under <see cref="InflaterOptions.AllowUnfinished"/>.
    /// </exception>
    public void VerifyToEnd()
    {
        CopyTo(Null);
        ThrowIfUnfinished();
    }

    /// <inheritdoc cref="VerifyToEnd"/>
    /// <param name="cancellationToken">Stops the work.</param>
    public async Task VerifyToEndAsync(CancellationToken cancellationToken = default)
    {
        await CopyToAsync(Null, cancellationToken).ConfigureAwait(false);
        ThrowIfUnfinished();
    }

    /// <inheritdoc/>
    public override void Flush() => ObjectDisposedException.ThrowIf(_buffer.IsDisposed, this);

    /// <summary>Does nothing, but like any call it is refused while a read runs.</summary>
    public override Task FlushAsync(CancellationToken cancellationToken)
    {
        using RentedBuffer.Scope scope = _buffer.Use();
        return cancellationToken.IsCancellationRequested ? Task.FromCanceled(cancellationToken) : Task.CompletedTask;
    }

    /// <inheritdoc/>
    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    /// <inheritdoc/>
    public override void SetLength(long value) => throw new NotSupportedException();

    /// <inheritdoc/>
    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    /// <inheritdoc/>
    public override async ValueTask DisposeAsync()
    {
        if (_mustFindEnd && _stream.CanSeek)
        {
            try
            {
                _ = await ReadAsync(Memory<byte>.Empty).ConfigureAwait(false);
            }
            catch (Exception failure) when (IsReadFailure(failure))
            {
            }

            RewindUnlessFinished();
        }

        await Release().DisposeAsync().ConfigureAwait(false);
        await base.DisposeAsync().ConfigureAwait(false);
    }

    /// <inheritdoc/>
    protected override void Dispose(bool disposing)
    {
        if (disposing && _mustFindEnd && _stream.CanSeek)
        {
            try
            {
                _ = Read([]);
            }
            catch (Exception failure) when (IsReadFailure(failure))
            {
            }

            RewindUnlessFinished();
        }

        if (disposing)
        {
            Release().Dispose();
        }

        base.Dispose(disposing);
    }

    /// <summary>Disposal reports neither bad data, nor an inner stream that fails or refuses to block.</summary>
    private static bool IsReadFailure(Exception failure) =>
        failure is InvalidDataException or IOException or InvalidOperationException or NotSupportedException or OperationCanceledException;

    private void ThrowIfUnfinished()
    {
        if (!IsFinished)
        {
            DeflateException fault = Faults.Truncated(_inflater.TotalIn, _inflater.Format, "before it is whole");
            throw new InvalidDataException(fault.Message, fault);
        }
    }

    private void RewindUnlessFinished()
    {
        if (!IsFinished)
        {
            GiveBack(_totalRead);
        }
    }

    /// <summary>Puts the inner stream that many bytes before the end of what was read from it.</summary>
    private void GiveBack(long count)
    {
        if (count != _givenBack)
        {
            _stream.Seek(_givenBack - count, SeekOrigin.Current);
            _givenBack = count;
        }
    }

    private Stream Resumed()
    {
        GiveBack(0);
        return _stream;
    }

    /// <summary>Returns the pooled state, and gives the stream that is now to be disposed.</summary>
    private Stream Release()
    {
        Stream owned = _leaveOpen || _buffer.IsDisposed ? Null : _stream;
        _mustFindEnd = false;
        _buffer.Dispose();
        _inflater.Dispose();
        return owned;
    }

    private void Received(int count)
    {
        if (count > RentedBuffer.Size)
        {
            throw new InvalidDataException($"The inner stream claims to have read {count} bytes into a buffer of {RentedBuffer.Size}.");
        }

        // Streams that were ported from Java end with -1, and GZipStream accepts that.
        count = Math.Max(count, 0);
        _start = 0;
        _end = count;
        _totalRead += count;
        _isInputOver = count == 0;
        _needsInput = false;
    }

    /// <summary>False if there is nothing to hand over until more input comes.</summary>
    private bool TryDecode(Span<byte> destination, out int written)
    {
        written = 0;
        if (_needsInput)
        {
            return false;
        }

        OperationStatus status;
        try
        {
            status = _inflater.Decompress(_buffer.Array.AsSpan(_start.._end), destination, out int consumed, out written, _isInputOver);
            _start += consumed;

            // A caller that knows the length makes no further read, so a failed check cannot wait for one.
            if (_inflater is { Fault: { Error: DeflateError.ChecksumMismatch or DeflateError.LengthMismatch } mismatch, HasUndelivered: false })
            {
                throw mismatch;
            }
        }
        catch (DeflateException fault)
        {
            throw new InvalidDataException(fault.Message, fault);
        }

        if (status == OperationStatus.Done)
        {
            _isInputOver &= !_mayResume;
            if (_totalRead > _inflater.TotalIn && _stream.CanSeek)
            {
                GiveBack(_totalRead - _inflater.TotalIn);
            }
        }

        _needsInput = status == OperationStatus.NeedMoreData;
        return written > 0 || !_needsInput;
    }
}
