using System.Buffers;
using Deflate.Engine.Compression;

namespace Deflate.Engine;

/// <summary>Compresses what is written to it into another stream. Finishing or disposing it ends the compressed stream.</summary>
/// <remarks>After a failed write it writes no end, so that no reader can take the remains for the whole.</remarks>
public sealed class DeflaterStream : Stream
{
    // Large enough that calls on the inner stream cost little. It is rented only while there is output to pass on.
    private const int BufferSize = 16 * 1024;

    private readonly Stream _stream;
    private readonly bool _leaveOpen;
    private readonly Deflater _deflater;
    private bool _isBusy;

    // Set for the length of each call, so it stays set after one that failed.
    private bool _isInterrupted;
    private bool _isFinished;
    private bool _isDisposed;

    /// <summary>Starts a compressed stream.</summary>
    /// <param name="stream">Takes the compressed bytes.</param>
    /// <param name="options">Null writes zlib at level 6.</param>
    /// <param name="leaveOpen">Whether <paramref name="stream"/> stays open when this one is disposed.</param>
    public DeflaterStream(Stream stream, DeflaterOptions? options = null, bool leaveOpen = false)
    {
        ArgumentNullException.ThrowIfNull(stream);
        _stream = stream.CanWrite ? stream : throw new ArgumentException("The stream must be writable.", nameof(stream));
        _leaveOpen = leaveOpen;
        _deflater = new Deflater(options);
    }

    /// <summary>The stream that takes the compressed bytes.</summary>
    /// <remarks>It still answers after disposal, where the framework's streams refuse.</remarks>
    public Stream BaseStream => _stream;

    /// <inheritdoc/>
    public override bool CanWrite => !_isDisposed;

    /// <inheritdoc/>
    public override bool CanRead => false;

    /// <inheritdoc/>
    public override bool CanSeek => false;

    /// <inheritdoc/>
    public override long Length => throw new NotSupportedException();

    /// <inheritdoc/>
    public override long Position { get => throw new NotSupportedException(); set => throw new NotSupportedException(); }

    /// <inheritdoc/>
    public override void Write(ReadOnlySpan<byte> buffer) => Encode(buffer, Boundary.None);

    /// <inheritdoc/>
    public override void Write(byte[] buffer, int offset, int count)
    {
        ValidateBufferArguments(buffer, offset, count);
        Write(buffer.AsSpan(offset, count));
    }

    /// <inheritdoc/>
    public override void WriteByte(byte value) => Write(new ReadOnlySpan<byte>(in value));

    /// <inheritdoc/>
    public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default) =>
        EncodeAsync(buffer, Boundary.None, cancellationToken);

    /// <inheritdoc/>
    public override Task WriteAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken)
    {
        ValidateBufferArguments(buffer, offset, count);
        return WriteAsync(buffer.AsMemory(offset, count), cancellationToken).AsTask();
    }

    /// <inheritdoc/>
    public override IAsyncResult BeginWrite(byte[] buffer, int offset, int count, AsyncCallback? callback, object? state) =>
        TaskToAsyncResult.Begin(WriteAsync(buffer, offset, count, CancellationToken.None), callback, state);

    /// <inheritdoc/>
    public override void EndWrite(IAsyncResult asyncResult) => TaskToAsyncResult.End(asyncResult);

    /// <summary>Makes all that was written decodable, and flushes the inner stream.</summary>
    public override void Flush()
    {
        Encode(default, Boundary.Flush);
        _stream.Flush();
    }

    /// <inheritdoc cref="Flush"/>
    public override Task FlushAsync(CancellationToken cancellationToken)
    {
        ThrowIfBusy();
        return FlushBothAsync(Boundary.Flush, cancellationToken);
    }

    /// <summary>Writes the end of the compressed stream, and flushes the inner stream, which stays open.</summary>
    /// <remarks>A later write throws. Disposal then writes nothing, but is still needed to return the pooled state.</remarks>
    /// <exception cref="InvalidOperationException">An earlier write failed.</exception>
    public void Finish()
    {
        ThrowIfUnusable();
        Encode(default, Boundary.Finish);
        _stream.Flush();
    }

    /// <inheritdoc cref="Finish"/>
    /// <param name="cancellationToken">Stops the wait for the inner stream.</param>
    public Task FinishAsync(CancellationToken cancellationToken = default)
    {
        ThrowIfUnusable();
        return FlushBothAsync(Boundary.Finish, cancellationToken);
    }

    /// <inheritdoc cref="Deflater.TrySuspend"/>
    public bool TrySuspend() => _deflater.TrySuspend();

    /// <inheritdoc/>
    public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    /// <inheritdoc/>
    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    /// <inheritdoc/>
    public override void SetLength(long value) => throw new NotSupportedException();

    /// <inheritdoc/>
    public override async ValueTask DisposeAsync()
    {
        if (!Interlocked.Exchange(ref _isDisposed, true))
        {
            await using ((_leaveOpen ? Null : _stream).ConfigureAwait(false))
            using (_deflater)
            {
                if (!_isInterrupted)
                {
                    await EncodeAsync(default, Boundary.Finish, CancellationToken.None).ConfigureAwait(false);
                }
            }
        }

        await base.DisposeAsync().ConfigureAwait(false);
    }

    /// <inheritdoc/>
    protected override void Dispose(bool disposing)
    {
        if (disposing && !Interlocked.Exchange(ref _isDisposed, true))
        {
            using (_leaveOpen ? Null : _stream)
            using (_deflater)
            {
                if (!_isInterrupted)
                {
                    Encode(default, Boundary.Finish);
                }
            }
        }

        base.Dispose(disposing);
    }

    private async Task FlushBothAsync(Boundary boundary, CancellationToken cancellationToken)
    {
        await EncodeAsync(default, boundary, cancellationToken).ConfigureAwait(false);
        _isBusy = true;
        try
        {
            await _stream.FlushAsync(cancellationToken).ConfigureAwait(false);
        }
        finally
        {
            _isBusy = false;
        }
    }

    private void Encode(ReadOnlySpan<byte> source, Boundary boundary)
    {
        byte[] buffer = BeginCall(boundary);
        try
        {
            for (bool isDone = false; !isDone;)
            {
                isDone = Step(source, ref buffer, out int consumed, out int written, boundary);
                source = source[consumed..];
                if (written > 0)
                {
                    _stream.Write(buffer, 0, written);
                }
            }

            EndCall(buffer);
        }
        finally
        {
            _isBusy = false;
        }
    }

    private async ValueTask EncodeAsync(ReadOnlyMemory<byte> source, Boundary boundary, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        byte[] buffer = BeginCall(boundary);
        try
        {
            for (bool isDone = false; !isDone;)
            {
                isDone = Step(source.Span, ref buffer, out int consumed, out int written, boundary);
                source = source[consumed..];
                if (written > 0)
                {
                    await _stream.WriteAsync(buffer.AsMemory(0, written), cancellationToken).ConfigureAwait(false);
                }
            }

            EndCall(buffer);
        }
        finally
        {
            _isBusy = false;
        }
    }

    /// <summary>Returns the call's buffer. Most writes only gather input, so they start with none.</summary>
    private byte[] BeginCall(Boundary boundary)
    {
        // Disposal finishes a stream that is marked as disposed already, so those who finish make their own checks.
        if (boundary != Boundary.Finish)
        {
            ThrowIfUnusable();
        }

        if (_isFinished && boundary == Boundary.None)
        {
            throw new InvalidOperationException("The compressed stream is finished, and takes no more input. Start another.");
        }

        _isFinished |= boundary == Boundary.Finish;
        _isInterrupted = _isBusy = true;
        return boundary == Boundary.None ? [] : ArrayPool<byte>.Shared.Rent(BufferSize);
    }

    private void ThrowIfUnusable()
    {
        ObjectDisposedException.ThrowIf(_isDisposed, this);
        ThrowIfBusy();
        if (_isInterrupted)
        {
            throw new InvalidOperationException("An earlier write failed, so the compressed stream has a gap. Start another.");
        }
    }

    private void ThrowIfBusy()
    {
        if (_isBusy)
        {
            ObjectDisposedException.ThrowIf(_isDisposed, this);
            throw new InvalidOperationException($"Another call on this {nameof(DeflaterStream)} has not finished. Make one at a time.");
        }
    }

    private bool Step(ReadOnlySpan<byte> source, ref byte[] buffer, out int consumed, out int written, Boundary boundary)
    {
        bool isDone = _deflater.Encode(source, buffer, out consumed, out written, boundary) == OperationStatus.Done;
        if (!isDone && buffer.Length == 0)
        {
            buffer = ArrayPool<byte>.Shared.Rent(BufferSize);
        }

        return isDone;
    }

    /// <summary>After a failure this is not reached, and the buffer is left to the collector: whoever failed may still read it.</summary>
    private void EndCall(byte[] buffer)
    {
        _isInterrupted = false;
        if (buffer.Length > 0)
        {
            ArrayPool<byte>.Shared.Return(buffer);
        }
    }
}
