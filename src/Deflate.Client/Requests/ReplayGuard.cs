using System.IO.Hashing;
using Deflate.Shared;

namespace Deflate.Client.Requests;

/// <summary>
/// Serializes JSON that may be sent more than once. A queue can hide anywhere in a value, and the second time gives
/// only the items that are left. So a replay must start with all the bytes of the times before, or it fails unfinished.
/// </summary>
internal sealed class ReplayGuard(HttpContent content)
{
    private readonly Lock _gate = new();
    private Prefix _longest;

    public bool HasFailed { get; private set; }

    /// <param name="destination">Takes the bytes.</param>
    /// <param name="isReplay">Whether sending it again was our choice. After a redirect, say, it is the connection's.</param>
    /// <param name="async">False to block on the destination.</param>
    /// <param name="cancellationToken">Stops the serializer.</param>
    public async Task CopyToAsync(Stream destination, bool isReplay, bool async, CancellationToken cancellationToken)
    {
        Pass pass;
        lock (_gate)
        {
            pass = new Pass(this, isReplay ? _longest : default, destination);
        }

        await content.CopyToAsync(pass, async, cancellationToken).ConfigureAwait(false);
        Require(pass.HasCaughtUp);
    }

    private void Require(bool isSame)
    {
        if (!isSame)
        {
            HasFailed = true;
            throw new HttpRequestException(
                "The server refused the request's coding, and the JSON gave other bytes when it was serialized again, as it does if it takes items from a queue. "
                + "The request was broken off. Serialize such a value to a string or a file first, or turn CompressRequests off for this server.");
        }
    }

    private void Note(Prefix prefix)
    {
        lock (_gate)
        {
            _longest = prefix.Length > _longest.Length ? prefix : _longest;
        }
    }

    private readonly record struct Prefix(long Length, ulong Hash);

    private sealed class Pass(ReplayGuard guard, Prefix expected, Stream destination) : WriteOnlyStream
    {
        private readonly XxHash3 _hash = new();
        private long _length;

        public bool HasCaughtUp => _length >= expected.Length;

        private Prefix SoFar => new(_length, _hash.GetCurrentHashAsUInt64());

        public override void Write(ReadOnlySpan<byte> buffer)
        {
            Check(buffer);
            destination.Write(buffer);
        }

        public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
        {
            Check(buffer.Span);
            return destination.WriteAsync(buffer, cancellationToken);
        }

        public override void Flush() => destination.Flush();

        public override Task FlushAsync(CancellationToken cancellationToken) => destination.FlushAsync(cancellationToken);

        private void Check(ReadOnlySpan<byte> bytes)
        {
            var repeated = (int)Math.Clamp(expected.Length - _length, 0, bytes.Length);
            Add(bytes[..repeated]);
            guard.Require(repeated == 0 || !HasCaughtUp || SoFar == expected);
            Add(bytes[repeated..]);
            guard.Note(SoFar);
        }

        private void Add(ReadOnlySpan<byte> bytes)
        {
            _hash.Append(bytes);
            _length += bytes.Length;
        }
    }
}
