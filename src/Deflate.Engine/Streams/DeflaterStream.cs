using System.Buffers;
using Deflate.Engine.Compression;
using Deflate.Engine.Memory;

namespace Deflate.Engine;

/// <summary>Compresses what is written to it into another stream. Disposing it ends the compressed stream.</summary>
/// <remarks>After a failed write it writes no end, so that no reader can take the remains for the whole.</remarks>
public sealed class DeflaterStream : Stream
{
    private readonly Stream _stream;
    private readonly bool _leaveOpen;
    private readonly Deflater _deflater;
    private readonly RentedBuffer _buffer;

    // Set for the length of each call, so it stays set after one that failed.
    private bool _isInterrupted;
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
        _buffer = new RentedBuffer(this);
    }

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
    public override async Task FlushAsync(CancellationToken cancellationToken)
    {
        await EncodeAsync(default, Boundary.Flush, cancellationToken).ConfigureAwait(false);
        await _stream.FlushAsync(cancellationToken).ConfigureAwait(false);
    }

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
            using (_buffer)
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
            using (_buffer)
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

    private void Encode(ReadOnlySpan<byte> source, Boundary boundary)
    {
        using RentedBuffer.Scope scope = _buffer.Use();
        BeginCall();
        OperationStatus status;
        do
        {
            status = _deflater.Encode(source, _buffer.Array, out int consumed, out int written, boundary);
            source = source[consumed..];
            if (written > 0)
            {
                _stream.Write(_buffer.Array, 0, written);
            }
        }
        while (status != OperationStatus.Done);
        _isInterrupted = false;
    }

    private async ValueTask EncodeAsync(ReadOnlyMemory<byte> source, Boundary boundary, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        using RentedBuffer.Scope scope = _buffer.Use();
        BeginCall();
        OperationStatus status;
        do
        {
            status = _deflater.Encode(source.Span, _buffer.Array, out int consumed, out int written, boundary);
            source = source[consumed..];
            if (written > 0)
            {
                await _stream.WriteAsync(_buffer.Array.AsMemory(0, written), cancellationToken).ConfigureAwait(false);
            }
        }
        while (status != OperationStatus.Done);
        _isInterrupted = false;
    }

    private void BeginCall()
    {
        if (_isInterrupted)
        {
            throw new InvalidOperationException("An earlier write failed, so the compressed stream has a gap. Start another.");
        }

        _isInterrupted = true;
    }
}
