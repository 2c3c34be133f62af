using System.Buffers;
using Deflate.Middleware.Encoders;
using Deflate.Middleware.Files;
using Deflate.Middleware.Policy;
using Deflate.Middleware.Repeats;
using Microsoft.Extensions.Options;

namespace Deflate.Middleware.Responses;

/// <summary>What all responses share.</summary>
internal sealed class ResponseSettings(IOptions<DeflateCompressionOptions> options, ResponsePolicy policy, RepeatMemory memory)
{
    // The engine's pool keeps at least this many encoders. More than that at once are left to the collector, which an
    // idle process never runs.
    private const int Crowd = 32;

    // Holds a slice that does not shrink, whatever the size of the buffer.
    private const int MinPooledLength = 2 * SliceEncoder.FirstSlice;

    private int _openStreams;

    public ResponsePolicy Policy => policy;

    public RepeatMemory Memory => memory;

    public BuiltCopies BuiltCopies { get; } = new(policy.Telemetry);

    public int BufferSize { get; } = Math.Max(options.Value.BufferSize, options.Value.MinimumSize);

    public TimeSpan FlushDelay { get; } = options.Value.FlushDelay;

    /// <summary>Where body buffers come from. Tests put a counting pool here.</summary>
    public ArrayPool<byte> Pool { get; set; } = new ShortArrayPool(Math.Max(2 * options.Value.BufferSize, MinPooledLength));

    public bool IsCrowded => _openStreams > Crowd;

    public void CountStreams(int change) => Interlocked.Add(ref _openStreams, change);
}
