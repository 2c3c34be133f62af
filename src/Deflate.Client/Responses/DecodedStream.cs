using Deflate.Engine;
using Deflate.Shared;

namespace Deflate.Client.Responses;

/// <summary>A response's body, decoded as it is read and held to a limit. It owns the encoded content.</summary>
internal sealed class DecodedStream(HttpContent content, Stream encoded, IReadOnlyList<InflaterOptions> layers, long limit) : ReadOnlyStream
{
    private readonly Stream _decoded = layers.Aggregate(encoded, (below, options) => new InflaterStream(below, options));
    private long _total;

    public override int Read(Span<byte> buffer)
    {
        try
        {
            return Count(_decoded.Read(buffer));
        }
        catch (InvalidDataException fault) when (MeansEmpty(fault))
        {
            return 0;
        }
    }

    public override int Read(byte[] buffer, int offset, int count)
    {
        ValidateBufferArguments(buffer, offset, count);
        return Read(buffer.AsSpan(offset, count));
    }

    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        try
        {
            return Count(await _decoded.ReadAsync(buffer, cancellationToken).ConfigureAwait(false));
        }
        catch (InvalidDataException fault) when (MeansEmpty(fault))
        {
            return 0;
        }
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            _decoded.Dispose();
            content.Dispose();
        }

        base.Dispose(disposing);
    }

    /// <summary>Servers label empty bodies with a coding too, though no coding's stream is empty.</summary>
    private bool MeansEmpty(InvalidDataException fault) => layers.Count == 1 && fault.InnerException is DeflateException { Error: DeflateError.Truncated, Offset: 0 };

    private int Count(int read) => (_total += read) <= limit
        ? read
        : throw new InvalidDataException(FormattableString.Invariant($"The response decodes to more than the limit of {limit:N0} bytes."));
}
