using System.Buffers;
using System.IO.Pipelines;

namespace Deflate.Engine.Tests.Safety;

/// <summary>Input that yields no output never meets the output limit. It must still cost no memory, be cancellable, and end.</summary>
[Collection(typeof(Alone))]
public sealed class EndlessInputTests
{
    public static TheoryData<Filler> Fillers => [.. Enum.GetValues<Filler>()];

    [Theory]
    [MemberData(nameof(Fillers))]
    public void Inflater_TakesEachPieceWholeAndAllocatesNothing(Filler filler)
    {
        var (start, unit) = Parts(filler);
        var (piece, room) = (SampleData.Repeat(unit, 50_000 / unit.Length * unit.Length), new byte[100]);
        using var inflater = new Inflater();
        inflater.Decompress([.. start, .. piece], room, out _, out _, isFinalBlock: false);
        var before = GC.GetAllocatedBytesForCurrentThread();

        var status = OperationStatus.NeedMoreData;
        for (var i = 0; i < 20 && status == OperationStatus.NeedMoreData; i++)
        {
            status = inflater.Decompress(piece, room, out _, out _, isFinalBlock: false);
        }

        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 10_000);
        Assert.Equal((OperationStatus.NeedMoreData, start.Length + (21L * piece.Length), 0), (status, inflater.TotalIn, inflater.TotalOut));
    }

    [Theory]
    [MemberData(nameof(Fillers))]
    public async Task EveryAsyncCall_StopsWhenCancelled(Filler filler)
    {
        Func<Stream, CancellationToken, Task>[] calls =
        [
            (source, token) => DeflateCodec.DecompressAsync(PipeReader.Create(source), PipeWriter.Create(Stream.Null), null, token),
            (source, token) => DeflateCodec.InspectAsync(PipeReader.Create(source), cancellationToken: token),
            (source, token) => new InflaterPipeReader(PipeReader.Create(source)).ReadAsync(token).AsTask(),
            (source, token) => new InflaterStream(source).ReadAsync(new byte[100], token).AsTask(),
            (source, token) => new InflaterStream(source).CopyToAsync(Stream.Null, token),
        ];
        foreach (var call in calls)
        {
            using var cancellation = new CancellationTokenSource();
            var source = Source(filler, position => CancelAfter(cancellation, position, 100_000));

            await Assert.ThrowsAnyAsync<OperationCanceledException>(() => call(source, cancellation.Token));
        }
    }

    [Theory]
    [MemberData(nameof(Fillers))]
    public async Task Inspect_OnceItsListsAreFull_HoldsNoMoreMemory(Filler filler)
    {
        using var cancellation = new CancellationTokenSource();
        List<long> heap = [];
        var source = Source(filler, position =>
        {
            if (position >= 100_000 + (heap.Count * 2_000_000))
            {
                heap.Add(GC.GetTotalMemory(forceFullCollection: true));
            }

            CancelAfter(cancellation, heap.Count, 2);
        });

        await Assert.ThrowsAnyAsync<OperationCanceledException>(
            () => DeflateCodec.InspectAsync(PipeReader.Create(source), cancellationToken: cancellation.Token));

        Assert.InRange(heap[1] - heap[0], long.MinValue, 1_000_000);
    }

    [Theory]
    [InlineData(Filler.GzipName)]
    [InlineData(Filler.Zeros)]
    [InlineData(Filler.EmptyStoredBlocks)]
    [Trait(Traits.Size, Traits.Large)]
    public void BlockingRead_WhichCannotBeCancelled_EndsAfter128MiBWithoutOutput(Filler filler)
    {
        using var stream = new InflaterStream(Source(filler, _ => { }));

        var fault = Assert.IsType<DeflateException>(Assert.Throws<InvalidDataException>(() => stream.ReadByte()).InnerException);

        Assert.Equal((DeflateError.NoProgress, 128 << 20), (fault.Error, fault.Offset));
    }

    [Fact]
    [Trait(Traits.Size, Traits.Large)]
    public void LimitOnInputWithoutOutput_StartsAgainAtEachDecodedByte()
    {
        var (member, zeros, room) = (Containers.Stored(DeflateFormat.Gzip, [1]), new byte[1 << 20], new byte[10]);
        using var inflater = new Inflater();

        for (var mebibytes = 0; mebibytes < 130; mebibytes++)
        {
            inflater.Decompress(member, room, out _, out _, isFinalBlock: false);
            inflater.Decompress(zeros, room, out _, out _, isFinalBlock: false);
        }

        Assert.Equal((OperationStatus.Done, 130), (inflater.Decompress([], room, out _, out _, isFinalBlock: true), inflater.TotalOut));
    }

    private static void CancelAfter(CancellationTokenSource cancellation, long progress, long limit)
    {
        if (progress >= limit)
        {
            cancellation.Cancel();
        }
    }

    private static EndlessStream Source(Filler filler, Action<long> onRead) => new(Parts(filler).Start, Parts(filler).Unit, onRead);

    private static (byte[] Start, byte[] Unit) Parts(Filler filler)
    {
        var emptyMember = Containers.Stored(DeflateFormat.Gzip, []);
        return filler switch
        {
            Filler.GzipName => (new GzipHeader { Name = [] }.ToArray()[..10], [(byte)'n']),
            Filler.GzipComment => (new GzipHeader { Comment = [], HasCrc = true }.ToArray()[..10], [(byte)'c']),
            Filler.EmptyMembers => ([], emptyMember),
            Filler.Zeros => (emptyMember, [0]),
            Filler.LineEnds => (Containers.Stored(DeflateFormat.Zlib, []), [.. "\r\n"u8]),
            Filler.EmptyStoredBlocks => EightBlocks(builder => builder.Stored([], isFinal: false)),
            Filler.EmptyFixedBlocks => EightBlocks(builder => builder.Fixed([], isFinal: false)),
            _ => EightBlocks(builder => builder.Dynamic([], CodeShapes.Of(257, (256, 1)), [0], isFinal: false)),
        };
    }

    // Eight equal blocks end on a byte, so they can be repeated.
    private static (byte[] Start, byte[] Unit) EightBlocks(Func<RawStreamBuilder, RawStreamBuilder> addBlock) =>
        ([0x78, 0x9C], Enumerable.Range(0, 8).Aggregate(new RawStreamBuilder(), (builder, _) => addBlock(builder)).ToArray());
}
