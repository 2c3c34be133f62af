using System.Numerics;
using Deflate.Shared;

namespace Deflate.Client.Requests;

/// <summary>A body's compressed bytes. They are kept for another attempt until they outgrow the capacity, and the spool is then spent.</summary>
internal sealed class Spool(CancellationToken stop) : WriteOnlyStream
{
    /// <summary>Some 30 MB of typical JSON. Each request in flight may hold this much.</summary>
    public const int Capacity = 4 * 1024 * 1024;

    // What a spent spool holds: several of the encoder's writes.
    private const int Window = 128 * 1024;

    private readonly Lock _gate = new();
    private readonly TaskCompletionSource _filled = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private TaskCompletionSource _change = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private Task? _ending;
    private byte[] _bytes = [];
    private int _count;
    private Reader? _reader;
    private bool _isSpent;
    private bool _isFull;

    /// <summary>Completes when the content has ended or the spool is full.</summary>
    public Task Filled => _filled.Task;

    /// <summary>The body's length before and after compression, if all of it is here.</summary>
    public (long? Plain, long? Encoded)? Lengths { get; private set; }

    public bool HasEnded => _ending is not null;

    public bool HasFailed => _ending is { IsCompletedSuccessfully: false };

    public bool HasReader => _reader is not null;

    /// <summary>Whether the current attempt has asked for the body.</summary>
    public bool WasOpened { get; private set; }

    /// <summary>Whether the content must wait at its next write until the spool is opened.</summary>
    public bool IsPaused { get; set; }

    /// <summary>A failure goes to the connection, which reports it as it would without us.</summary>
    public async Task EndAfterAsync(Task<long> writing)
    {
        await ((Task)writing).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        lock (_gate)
        {
            (_ending, Lengths) = (writing, writing.IsCompletedSuccessfully && !_isSpent ? (writing.Result, _count) : null);
            Wake();
        }
    }

    /// <summary>The body from its start, or null if that is gone or in use. A failure of the content is passed on once.</summary>
    public Stream? TryOpen()
    {
        lock (_gate)
        {
            var isUnavailable = _isSpent || HasReader || stop.IsCancellationRequested || (HasFailed && WasOpened);
            WasOpened = true;
            Wake();
            if (Lengths is not null)
            {
                return new MemoryStream(_bytes, 0, _count, writable: false);
            }

            return isUnavailable ? null : _reader = new Reader(this);
        }
    }

    /// <summary>Takes the body from a refused attempt, which HTTP/2 may still be sending, if another can have all of it.</summary>
    public bool TryRecall(bool canRepeat)
    {
        lock (_gate)
        {
            if (HasFailed || (_isSpent && !canRepeat))
            {
                return false;
            }

            (_reader, WasOpened) = (null, false);
            Wake();
            return true;
        }
    }

    public override void Write(ReadOnlySpan<byte> buffer) => throw new NotSupportedException();

    public override async ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
    {
        while (TryWrite(buffer.Span) is { } change)
        {
            await change.WaitAsync(stop).ConfigureAwait(false);
        }
    }

    public override void Flush() => throw new NotSupportedException();

    public override Task FlushAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    // This and TryRead return null when they are done, and otherwise what to wait for.
    private Task? TryWrite(ReadOnlySpan<byte> buffer)
    {
        stop.ThrowIfCancellationRequested();
        lock (_gate)
        {
            var needed = _count + buffer.Length;
            _isFull = needed > (_isSpent ? Window : Capacity);
            Wake();
            if (_isFull || (IsPaused && !WasOpened))
            {
                return _change.Task;
            }

            Array.Resize(ref _bytes, Math.Max(_bytes.Length, (int)BitOperations.RoundUpToPowerOf2((uint)needed)));
            buffer.CopyTo(_bytes.AsSpan(_count));
            _count = needed;
            return null;
        }
    }

    private Task? TryRead(Reader reader, Span<byte> buffer, out int count)
    {
        lock (_gate)
        {
            ObjectDisposedException.ThrowIf(_reader != reader, reader);
            _ending?.GetAwaiter().GetResult();
            count = Math.Min(buffer.Length, _count - reader.Offset);
            if (reader.Offset < _count || HasEnded)
            {
                _bytes.AsSpan(reader.Offset, count).CopyTo(buffer);
                reader.Offset += count;
                return null;
            }

            if (_isFull)
            {
                Array.Resize(ref _bytes, Window);
                (reader.Offset, _count, _isSpent, _isFull) = (0, 0, true, false);
                Wake();
            }

            return _change.Task;
        }
    }

    private void Wake()
    {
        _change.SetResult();
        _change = new(TaskCreationOptions.RunContinuationsAsynchronously);
        if (_isFull || HasEnded)
        {
            _filled.TrySetResult();
        }
    }

    private sealed class Reader(Spool spool) : ReadOnlyStream
    {
        public int Offset { get; set; }

        public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

        public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
        {
            int count;
            while (spool.TryRead(this, buffer.Span, out count) is { } change)
            {
                await change.WaitAsync(cancellationToken).ConfigureAwait(false);
            }

            return count;
        }

        protected override void Dispose(bool disposing)
        {
            lock (spool._gate)
            {
                spool._reader = spool._reader == this ? null : spool._reader;
            }

            base.Dispose(disposing);
        }
    }
}
