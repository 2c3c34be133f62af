using System.Runtime.ExceptionServices;
using Deflate.Engine;
using Deflate.Shared;

namespace Deflate.Client.Requests;

/// <summary>Compresses what content writes. Disposing it does nothing, so a body that failed half-way never looks whole.</summary>
internal sealed class UploadStream(Stream destination, DeflaterOptions options, bool isLive, CancellationToken stop) : WriteOnlyStream
{
    // StreamContent never flushes, and a live source must not have its bytes held by the encoder. A sync marker this often costs nothing.
    private static readonly TimeSpan FlushDelay = TimeSpan.FromMilliseconds(20);

    // Disposing this writes the stream's end, so after a failure it is left to the collector.
    private readonly DeflaterStream _encoder = new(destination, options, leaveOpen: true);

    // The content and the delayed flush take turns.
    private readonly SemaphoreSlim _turn = new(1);
    private ExceptionDispatchInfo? _failure;
    private bool _isFlushDue;
    private long _total;

    /// <summary>Compresses a whole body, and returns its plain length. The destination is never touched afterwards.</summary>
    public async Task<long> CompressAsync(Func<Stream, CancellationToken, Task> write, long? declared)
    {
        try
        {
            await write(this, stop).ConfigureAwait(false);

            // The connection would make this check, but never learns the declared length of a body that is compressed.
            if (declared is not null && _total != declared)
            {
                throw new HttpRequestException(FormattableString.Invariant($"The request's content wrote {_total:N0} bytes, but its Content-Length is {declared:N0}."));
            }

            await InTurnAsync(() => _encoder.DisposeAsync().AsTask()).ConfigureAwait(false);
            return _total;
        }
        finally
        {
            await InTurnAsync(() => Task.CompletedTask).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    // HTTP/2 has no blocking write.
    public override void Write(ReadOnlySpan<byte> buffer)
    {
        for (int count; (count = Math.Min(buffer.Length, 64 * 1024)) > 0; buffer = buffer[count..])
        {
            WriteAsync(buffer[..count].ToArray()).AsTask().GetAwaiter().GetResult();
        }
    }

    public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default) => new(InTurnAsync(
        async () =>
        {
            _total += buffer.Length;
            await _encoder.WriteAsync(buffer, cancellationToken.CanBeCanceled ? cancellationToken : stop).ConfigureAwait(false);
            if (isLive && !_isFlushDue)
            {
                _ = FlushSoonAsync();
            }
        },
        leavesFlushDue: true));

    public override void Flush() => FlushAsync(stop).GetAwaiter().GetResult();

    public override Task FlushAsync(CancellationToken cancellationToken) => InTurnAsync(() => _encoder.FlushAsync(stop));

    /// <summary>A failure here is thrown by the content's next write.</summary>
    private async Task FlushSoonAsync()
    {
        await Task.Delay(FlushDelay, CancellationToken.None).ConfigureAwait(false);
        await InTurnAsync(() => _isFlushDue ? _encoder.FlushAsync(stop) : Task.CompletedTask).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private async Task InTurnAsync(Func<Task> step, bool leavesFlushDue = false)
    {
        await _turn.WaitAsync(CancellationToken.None).ConfigureAwait(false);
        try
        {
            _failure?.Throw();
            stop.ThrowIfCancellationRequested();
            await step().ConfigureAwait(false);
            _isFlushDue = leavesFlushDue;
        }
        catch (Exception failure)
        {
            // The compressed stream now has a gap, so nothing may follow.
            _failure ??= ExceptionDispatchInfo.Capture(failure);
            throw;
        }
        finally
        {
            _turn.Release();
        }
    }
}
