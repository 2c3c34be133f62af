namespace Deflate.Engine.Tests.Pipes;

[Trait(Traits.Size, Traits.Large)]
public sealed class ParallelTests
{
    private static readonly byte[] Data = SampleData.Mixed(5_000_000);

    [Theory]
    [MemberData(nameof(Cases.LevelsForMegabytes), MemberType = typeof(Cases))]
    public async Task Output_IsOneOrdinaryStream_WhateverTheThreadsAndSegments(int level)
    {
        var options = new DeflaterOptions { Level = level, Format = Cases.AllFormats[level % 3] };

        // Enough for several chunks; long runs keep the slow levels quick.
        var data = level < 8 ? Data : SampleData.Repeat([.. SampleData.Json(3000), .. new byte[20_000]], 2_200_000);

        var expected = await Compress(data, options, threads: 1, Pieces.Large);

        Expect.RoundTrips(data, expected, options);
        Expect.SameBytes(expected, await Compress(data, options, threads: 2 + (level % 4), new(4096, 1, 70_000)));
        Assert.InRange((await DeflateCodec.InspectAsync(new PieceReader(expected, Pieces.Large))).ContainerCount, 0, 1);
    }

    [Theory]
    [MemberData(nameof(Cases.Formats), MemberType = typeof(Cases))]
    public async Task Lengths_FromNothingToAroundEveryLikelyChunkSize_RoundTrip(DeflateFormat format)
    {
        var options = new DeflaterOptions { Level = 1, Format = format };
        foreach (var length in Enumerable.Range(17, 5).SelectMany(power => new[] { (1 << power) - 1, 1 << power, (1 << power) + 1 }).Concat([0, 1]))
        {
            Expect.RoundTrips(Data[..length], await Compress(Data[..length], options, threads: null, Pieces.Segments), options);
        }
    }

    [Fact]
    public async Task Dictionary_PrimesTheFirstChunk()
    {
        var dictionary = SampleData.Noise(20_000);
        byte[] data = [.. dictionary, .. new byte[2_500_000]];
        var options = new DeflaterOptions { Dictionary = dictionary };

        var compressed = await Compress(data, options, threads: 2, Pieces.Large);

        Expect.RoundTrips(data, compressed, options);
        Assert.InRange(compressed.Length, 0, dictionary.Length / 2);
    }

    [Fact]
    public async Task Output_AtLevel6_IsWithinThreeThousandthsOfOneThreads()
    {
        byte[] data = [.. Corpus.Read("web").SelectMany(file => file)];

        var compressed = await Compress(data, new(), threads: 2, Pieces.Large);

        Assert.InRange(compressed.Length, 0, DeflateCodec.Compress(data).Length * 1.003);
    }

    [Fact]
    public async Task Noise_StaysWithinTheSizeBound()
    {
        var data = SampleData.Noise(3_000_000);

        Assert.InRange((await Compress(data, new(), threads: 2, Pieces.Large)).Length, data.Length, DeflateCodec.GetMaxCompressedLength(data.Length));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(-1)]
    public Task Threads_FewerThanOne_AreRefused(int threads) =>
        Assert.ThrowsAsync<ArgumentOutOfRangeException>(() => Compress([], new(), threads, Pieces.Large));

    private static async Task<byte[]> Compress(byte[] data, DeflaterOptions options, int? threads, Pieces pieces)
    {
        var destination = new PieceWriter(Pieces.Segments);
        await DeflateCodec.CompressParallelAsync(new PieceReader(data, pieces, segmentsPerRead: 3), destination, options, threads).Soon();
        return destination.Flushed;
    }
}
