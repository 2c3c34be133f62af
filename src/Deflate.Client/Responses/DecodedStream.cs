using Deflate.Engine;
using Deflate.Shared;

namespace Deflate.Client.Responses;

/// <summary>A response's body, decoded as it is read and held to a limit. It owns the encoded content.</summary>
internal sealed class DecodedStream : ReadOnlyStream
{
    private readonly HttpContent _content;
    private readonly long _limit;
    private readonly Stream _decoded;

    // In a stack, the body as it arrives. One coding alone is read directly.
    private readonly LayerInput? _wire;
    private long _total;

    /// <summary>Undoes each of <paramref name="layers"/> in turn.</summary>
    public DecodedStream(HttpContent content, Stream encoded, IReadOnlyList<InflaterOptions> layers, long limit)
    {
        (_content, _limit) = (content, limit);
        if (layers.Count > 1)
        {
            _wire = new LayerInput(encoded, () => long.MaxValue);
            _decoded = Stack(_wire, layers);
        }
        else
        {
            _decoded = layers is [var only] ? new InflaterStream(encoded, only) : encoded;
        }
    }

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
            _content.Dispose();
        }

        base.Dispose(disposing);
    }

    private Stream Stack(LayerInput wire, IReadOnlyList<InflaterOptions> layers)
    {
        var input = wire;
        Stream decoded = new InflaterStream(input, layers[0]);
        for (var i = 1; i < layers.Count; i++)
        {
            if (ReferenceEquals(layers[i], layers[i - 1]))
            {
                decoded = new RepeatedLayer(input, decoded, layers[i], MaxBetweenDecoders);
            }
            else
            {
                input = new LayerInput(decoded, MaxBetweenDecoders);
                decoded = new InflaterStream(input, layers[i]);
            }
        }

        return decoded;

        long MaxBetweenDecoders() => StackedCodings.MaxBetweenDecoders(wire.Total, _total);
    }

    /// <summary>Servers label empty bodies with a coding too, though no coding's stream is empty.</summary>
    private bool MeansEmpty(InvalidDataException fault) =>
        _wire is null or { Total: 0 } && fault.InnerException is DeflateException { Error: DeflateError.Truncated, Offset: 0 };

    private int Count(int read) => (_total += read) <= _limit
        ? read
        : throw new InvalidDataException(FormattableString.Invariant($"The response decodes to more than the limit of {_limit:N0} bytes."));
}
