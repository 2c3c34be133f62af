using System.Buffers;
using System.IO.Hashing;
using Deflate.Shared;
using Microsoft.AspNetCore.ResponseCompression;

namespace Deflate.Middleware.Encoders;

/// <summary>Runs a provider's stream over memory, so that its synchronous calls never block.</summary>
internal sealed class ProviderEncoder : IResponseEncoder
{
    // Brotli's fast levels end a block with each write. So writes are gathered to this size, which also gives a body the
    // same bytes for its ETag however the app cut it.
    private const int Block = 128 * 1024;

    private readonly BodyBuffer _gathered = new(ArrayPool<byte>.Shared);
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

    public bool CanSuspend => false;

    public void Write(ReadOnlySpan<byte> data)
    {
        _hash.Append(data);
        while (!data.IsEmpty)
        {
            var length = Math.Min(data.Length, Block - _gathered.Length);
            _gathered.Append(data[..length]);
            data = data[length..];
            if (_gathered.Length == Block)
            {
                WriteGathered();
            }
        }
    }

    public void Flush()
    {
        WriteGathered();
        _stream.Flush();
    }

    public void Finish()
    {
        if (!_closed)
        {
            WriteGathered();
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
        _gathered.Release();
        Finish();
    }

    private void WriteGathered()
    {
        using var block = _gathered.Detach();
        if (!block.Data.IsEmpty)
        {
            _stream.Write(block.Data.Span);
        }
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
