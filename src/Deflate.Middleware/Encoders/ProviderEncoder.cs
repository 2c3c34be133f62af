using System.Buffers;
using System.IO.Hashing;
using Deflate.Shared;
using Microsoft.AspNetCore.ResponseCompression;

namespace Deflate.Middleware.Encoders;

/// <summary>Runs a provider's stream over memory, so that its synchronous calls never block.</summary>
internal sealed class ProviderEncoder : IResponseEncoder
{
    // Brotli's fast levels end a block with each write. A large body comes in pieces of this size when it is streamed,
    // so it gets the same bytes for its ETag if it is cut alike when it comes whole.
    private const int MaxWrite = 128 * 1024;

    private readonly Sink _sink;
    private readonly Stream _stream;
    private readonly XxHash3 _hash = new();
    private bool _closed;

    public ProviderEncoder(IBufferWriter<byte> destination, ICompressionProvider provider)
    {
        _sink = new Sink { Destination = destination };
        _stream = provider.CreateStream(_sink);
    }

    public long BytesWritten => _sink.Count;

    public ulong Fingerprint => _hash.GetCurrentHashAsUInt64();

    public void Write(ReadOnlySpan<byte> data)
    {
        _hash.Append(data);
        for (; data.Length > MaxWrite; data = data[MaxWrite..])
        {
            _stream.Write(data[..MaxWrite]);
        }

        _stream.Write(data);
    }

    public void Flush() => _stream.Flush();

    public void Finish()
    {
        if (!_closed)
        {
            _closed = true;
            _stream.Dispose();
        }
    }

    public void Suspend()
    {
        // A provider's stream has no way to give its state back.
    }

    public void Dispose()
    {
        // A stream writes its trailer when disposed, which would make a body that was cut short look whole.
        _sink.Destination = null;
        Finish();
    }

    private sealed class Sink : WriteOnlyStream
    {
        public IBufferWriter<byte>? Destination { get; set; }

        public long Count { get; private set; }

        public override void Write(ReadOnlySpan<byte> buffer)
        {
            Destination?.Write(buffer);
            Count += buffer.Length;
        }

        public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
        {
            Write(buffer.Span);
            return default;
        }

        public override void Flush()
        {
        }

        public override Task FlushAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
