using Deflate.Engine;
using Deflate.Shared;

namespace Deflate.Client.Responses;

/// <summary>Undoes a coding that is named twice in a row, if it was applied twice. Servers and proxies often just repeat the header.</summary>
internal sealed class RepeatedLayer : ReadOnlyStream
{
    private readonly LayerInput _first;
    private readonly LayerInput _input;
    private readonly InflaterStream _decoder;

    /// <param name="first">The input of the coding's first decoder.</param>
    /// <param name="below">The layer before this one. It is disposed with this stream.</param>
    /// <param name="options">How to undo the coding.</param>
    /// <param name="getLimit">The most bytes that may have gone into this layer's decoder by now.</param>
    public RepeatedLayer(LayerInput first, Stream below, InflaterOptions options, Func<long> getLimit)
    {
        _first = first;
        _input = new LayerInput(below, () => IsPlain ? long.MaxValue : getLimit());
        _decoder = new InflaterStream(_input, options);
    }

    /// <summary>Raw deflate cannot be told from plain bytes, so a missing header counts only if the first decoder found one.</summary>
    private bool IsPlain => _first.HasHeader && !_input.HasHeader;

    private Stream Source => IsPlain ? _input : _decoder;

    public override int Read(Span<byte> buffer)
    {
        _input.ReadStart();
        return Source.Read(buffer);
    }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        await _input.ReadStartAsync(cancellationToken).ConfigureAwait(false);
        return await Source.ReadAsync(buffer, cancellationToken).ConfigureAwait(false);
    }

    protected override void Dispose(bool disposing)
    {
        _decoder.Dispose();
        base.Dispose(disposing);
    }
}
