using System.Buffers.Binary;
using System.IO.Pipelines;

namespace Deflate.Engine.Tests.Safety;

/// <summary>
/// Streams of more than 4 GiB, where 32-bit positions and gzip's length field wrap. They take minutes, so they run only on request:
/// <c>dotnet test tests/Deflate.Engine.Tests -c Release --filter HugeStreamTests -- xUnit.Explicit=only</c>.
/// </summary>
[Collection(typeof(Alone))]
public sealed class HugeStreamTests
{
    private const int PieceLength = 1_000_003;
    private const int PieceCount = 4400;
    private const long TotalLength = (long)PieceLength * PieceCount;

    // Level 0 makes the compressed side longer than 4 GiB too.
    [Theory(Explicit = true)]
    [InlineData(DeflateFormat.Raw, 1, false, false)]
    [InlineData(DeflateFormat.Zlib, 6, false, false)]
    [InlineData(DeflateFormat.Gzip, 0, false, false)]
    [InlineData(DeflateFormat.Gzip, 3, false, true)]
    [InlineData(DeflateFormat.Gzip, 1, true, true)]
    [InlineData(DeflateFormat.Zlib, 1, true, false)]
    public async Task MoreThan4GiB_RoundTripsInConstantMemory(DeflateFormat format, int level, bool isParallel, bool bclDecodes)
    {
        var (plain, compressed) = (new Pipe(), new Pipe());
        var options = new DeflaterOptions { Format = format, Level = level };
        var writing = WritePieces(plain.Writer).ThenComplete(plain.Writer);
        var compressing = isParallel
            ? DeflateCodec.CompressParallelAsync(plain.Reader, compressed.Writer, options, maxThreads: 2)
            : DeflateCodec.CompressAsync(plain.Reader, compressed.Writer, options);
        var finishing = compressing.ThenComplete(compressed.Writer);
        var ours = new InflaterPipeReader(compressed.Reader, options.ForDecoding());
        await using var decoded = bclDecodes ? Bcl.Decompressor(compressed.Reader.AsStream(), format) : ours.AsStream();

        var (expected, actual) = (SampleData.Json(PieceLength), new byte[PieceLength]);
        List<long> heap = [];
        for (var index = 0; index < PieceCount; index++)
        {
            await decoded.ReadExactlyAsync(actual);
            Expect.SameBytes(Stamp(expected, index).Span, actual);
            if (index % 400 == 100)
            {
                heap.Add(GC.GetTotalMemory(forceFullCollection: true));
            }
        }

        Assert.Equal(0, await decoded.ReadAsync(actual));
        await Task.WhenAll(writing, finishing);
        var totals = await compressing;
        Assert.Equal(TotalLength, totals.BytesRead);
        Assert.Equal(bclDecodes ? (0, 0) : (totals.BytesWritten, TotalLength), (ours.TotalIn, ours.TotalOut));
        Assert.InRange(heap.Max() - heap[0], 0, 8 << 20);
    }

    private static async Task WritePieces(PipeWriter writer)
    {
        var piece = SampleData.Json(PieceLength);
        for (var index = 0; index < PieceCount; index++)
        {
            await writer.WriteAsync(Stamp(piece, index));
        }
    }

    // No two pieces are the same, so one that is dropped, repeated or moved shows.
    private static ReadOnlyMemory<byte> Stamp(byte[] piece, int index)
    {
        BinaryPrimitives.WriteInt32LittleEndian(piece, index);
        return piece;
    }
}
