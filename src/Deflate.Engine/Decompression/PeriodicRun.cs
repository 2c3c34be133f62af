using System.Runtime.CompilerServices;

namespace Deflate.Engine.Decompression;

/// <summary>Notices matches that follow each other at one distance, so that they can be copied from farther back.</summary>
/// <remarks>
/// Such a run repeats with that period, so any multiple of the distance gives the same bytes. A near copy is slow: it
/// loads bytes that span two stores still under way, and the processor has to wait for both.
/// </remarks>
internal struct PeriodicRun
{
    // Stores this far back have reached the cache.
    private const int SettledDistance = 1024;

    private nint _period;
    private nint _start;
    private nint _end;
    private nint _distance;

    /// <summary>Adds a valid match, and returns the distance to copy it from, which is valid too.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public nint Add(nint position, nint length, nint distance)
    {
        if (distance != _period || position != _end)
        {
            _period = _distance = distance;
            _start = position - distance;
        }

        while (_distance < SettledDistance && 2 * _distance <= position - _start)
        {
            _distance *= 2;
        }

        _end = position + length;
        return _distance;
    }
}
