using System.Buffers;

namespace Deflate.Engine.Tests.Support;

/// <summary>Compresses through any <see cref="Api"/>.</summary>
internal static class Encode
{
    public static Task<byte[]> With(Api api, byte[] data, DeflaterOptions options, Split? split = null) =>
        WithFlushes(api, [data], options, split);

    /// <summary>Compresses the parts as one stream, with a flush between each two where the API has a flush.</summary>
    /// <param name="api">The way in.</param>
    /// <param name="parts">The input.</param>
    /// <param name="options">How to compress.</param>
    /// <param name="split">How each part, and the output, is cut.</param>
    /// <param name="flushed">Is given the output so far after each flush.</param>
    public static async Task<byte[]> WithFlushes(Api api, byte[][] parts, DeflaterOptions options, Split? split = null, Action<byte[]>? flushed = null)
    {
        split ??= Split.Whole;
        flushed ??= _ => { };
        switch (api)
        {
            case Api.OneShot:
                return DeflateCodec.Compress([.. parts.SelectMany(part => part)], options);
            case Api.Resumable:
                return Resumable(parts, options, split, flushed);
            case Api.PipeCopy:
                var destination = new PieceWriter(split.Output);
                await DeflateCodec.CompressAsync(new PieceReader(parts.SelectMany(part => split.Input.Cut(part)), 3), destination, options);
                return destination.Flushed;
            case Api.PipeAdapter:
                return await PipeAdapter(parts, options, split, flushed);
            default:
                return await Stream(api == Api.StreamAsync, parts, options, split, flushed);
        }
    }

    private static byte[] Resumable(byte[][] parts, DeflaterOptions options, Split split, Action<byte[]> flushed)
    {
        using var deflater = new Deflater(options);
        var loops = new SpanLoops(split);
        foreach (var part in parts[..^1])
        {
            flushed(loops.Deflate(deflater, part, isFinal: false).Flush(deflater).Output);
        }

        return loops.Deflate(deflater, parts[^1]).Output;
    }

    private static async Task<byte[]> PipeAdapter(byte[][] parts, DeflaterOptions options, Split split, Action<byte[]> flushed)
    {
        var inner = new PieceWriter(split.Output);
        var writer = new DeflaterPipeWriter(inner, options);
        foreach (var (index, part) in parts.Index())
        {
            foreach (var piece in split.Input.Cut(part))
            {
                writer.Write(piece.Span);
            }

            if (index < parts.Length - 1)
            {
                await writer.FlushAsync();
                flushed(inner.Flushed);
            }
        }

        await writer.CompleteAsync();
        return inner.Flushed;
    }

    private static async Task<byte[]> Stream(bool isAsync, byte[][] parts, DeflaterOptions options, Split split, Action<byte[]> flushed)
    {
        var inner = new InnerStream(isAsync);
        var stream = new DeflaterStream(inner, options);
        foreach (var (index, part) in parts.Index())
        {
            foreach (var piece in split.Input.Cut(part))
            {
                await stream.Write(isAsync, piece);
            }

            if (index < parts.Length - 1)
            {
                await stream.Flush(isAsync);
                flushed(inner.Written);
            }
        }

        await stream.Dispose(isAsync);
        return inner.Written;
    }
}
