using System.Diagnostics;

namespace Deflate.Middleware.Requests;

/// <summary>Makes a request's decoders give up their thread now and then, and stops them if the client has left.</summary>
/// <remarks>A body that has arrived whole never waits for the network, however long it takes to decode.</remarks>
internal sealed class Pacer(CancellationToken clientLeft)
{
    // A fraction of a millisecond for ordinary data, and 10 ms for the slowest. A pause costs a few microseconds.
    private const int BytesBetweenPauses = 256 * 1024;

    // A client may send a request and leave without its answer. Kestrel buffers this much, and still lets the app read it.
    private const int BytesWithoutClient = 1024 * 1024;

    private long _bytes;
    private long _bytesAtPause;
    private long _pausedTicks;

    /// <summary>A <see cref="Stopwatch"/> timestamp from a clock that stands still during the pauses.</summary>
    public long Now => Stopwatch.GetTimestamp() - _pausedTicks;

    public bool IsPauseDue => _bytes - _bytesAtPause >= BytesBetweenPauses;

    /// <summary>Counts new bytes from any layer, since a decoder's work follows both its input and its output.</summary>
    public void Count(long bytes) => _bytes += bytes;

    public async Task PauseAsync()
    {
        var start = Stopwatch.GetTimestamp();
        await Task.Yield();
        _pausedTicks += Stopwatch.GetTimestamp() - start;
        _bytesAtPause = _bytes;
    }

    public void ThrowIfAbandoned()
    {
        if (_bytes > BytesWithoutClient)
        {
            clientLeft.ThrowIfCancellationRequested();
        }
    }
}
