using System.IO.Compression;

namespace Deflate.Engine.Tests.Streams;

/// <summary>Each misuse is tried on <see cref="GZipStream"/> too, which defines the right refusal.</summary>
public sealed class MisuseTests
{
    private static readonly byte[] Data = SampleData.Noise(300_000);
    private static readonly byte[] Gzip = Bcl.Compress(Data, DeflateFormat.Gzip, 6);

    public static TheoryData<bool> OursAndTheBcls => [true, false];

    public static MatrixTheoryData<bool, bool> OursAndTheBclsEitherWay => new([true, false], [true, false]);

    [Theory]
    [MemberData(nameof(OursAndTheBcls))]
    public async Task FlushAsync_DuringAWrite_ThrowsAtOnceAndSparesTheWrite(bool isOurs)
    {
        var gate = new TaskCompletionSource();
        var inner = new InnerStream(isAsync: true) { Gate = gate.Task };
        var stream = Writer(isOurs, inner);
        var write = stream.WriteAsync(Data).AsTask();

        Assert.Throws<InvalidOperationException>(() => { _ = stream.FlushAsync(); });

        gate.SetResult();
        await write.Soon();
        await stream.DisposeAsync();
        Expect.SameBytes(Data, Bcl.Decompress(inner.Written, DeflateFormat.Gzip));
    }

    // With nothing new to send, the first flush waits in the inner stream's flush, and otherwise in its write.
    [Theory]
    [MemberData(nameof(OursAndTheBclsEitherWay))]
    public async Task Calls_DuringAFlush_AreRefusedAndSpareTheFlush(bool isOurs, bool hasNewInput)
    {
        var gate = new TaskCompletionSource();
        var inner = new InnerStream(isAsync: true);
        var stream = Writer(isOurs, inner);
        await stream.WriteAsync(Data);
        if (!hasNewInput)
        {
            await stream.FlushAsync();
        }

        inner.Gate = gate.Task;
        var flush = stream.FlushAsync();

        Assert.Throws<InvalidOperationException>(() => { _ = stream.FlushAsync(); });
        await Assert.ThrowsAsync<InvalidOperationException>(async () => await stream.WriteAsync(Data));

        gate.SetResult();
        await flush.Soon();
        await stream.DisposeAsync();
        Expect.SameBytes(Data, Bcl.Decompress(inner.Written, DeflateFormat.Gzip));
    }

    [Theory]
    [MemberData(nameof(OursAndTheBcls))]
    public async Task FlushAsync_DuringARead_ThrowsAtOnceAndSparesTheRead(bool isOurs)
    {
        var gate = new TaskCompletionSource();
        await using var stream = Reader(isOurs, new InnerStream(isAsync: true, Gzip) { Gate = gate.Task });
        var first = new byte[1];
        var read = stream.ReadExactlyAsync(first).AsTask();

        Assert.Throws<InvalidOperationException>(() => { _ = stream.FlushAsync(); });

        gate.SetResult();
        await read.Soon();
        await stream.FlushAsync();
        Assert.Equal(Data[0], first[0]);
    }

    // GZipStream refuses this. Our releases allow it, and programs take their finished bytes from a MemoryStream that way.
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void BaseStream_AfterDisposal_IsStillTheInnerStream(bool leaveOpen)
    {
        var inner = new MemoryStream();
        var (writer, reader) = (new DeflaterStream(inner, leaveOpen: leaveOpen), new InflaterStream(inner, leaveOpen: leaveOpen));

        writer.Dispose();
        reader.Dispose();

        Assert.Same(inner, writer.BaseStream);
        Assert.Same(inner, reader.BaseStream);
    }

    [Theory]
    [MemberData(nameof(OursAndTheBclsEitherWay))]
    public async Task Read_WhenTheInnerStreamClaimsMoreThanFits_ThrowsInvalidData(bool isOurs, bool isAsync)
    {
        using var stream = Reader(isOurs, new MiscountingStream(Gzip, count => count + 1));

        await Assert.ThrowsAsync<InvalidDataException>(() => ReadAll(stream, isAsync));
    }

    [Theory]
    [MemberData(nameof(OursAndTheBclsEitherWay))]
    public async Task Read_WhenTheInnerStreamEndsWithMinusOne_GivesTheData(bool isOurs, bool isAsync)
    {
        using var stream = Reader(isOurs, new MiscountingStream(Gzip, count => count == 0 ? -1 : count));

        Expect.SameBytes(Data, await ReadAll(stream, isAsync));
    }

    [Theory]
    [MemberData(nameof(Cases.BlockingAndAsync), MemberType = typeof(Cases))]
    public async Task Read_WhenMinusOneComesEarly_ThrowsAsForAnyShortStream(bool isAsync)
    {
        using var stream = new InflaterStream(new MiscountingStream(Gzip[..1000], count => count == 0 ? -1 : count));

        Assert.IsType<DeflateException>((await Assert.ThrowsAsync<InvalidDataException>(() => ReadAll(stream, isAsync))).InnerException);
    }

    private static Stream Writer(bool isOurs, Stream inner) =>
        isOurs ? new DeflaterStream(inner, new() { Format = DeflateFormat.Gzip }) : new GZipStream(inner, CompressionMode.Compress);

    private static Stream Reader(bool isOurs, Stream inner) => isOurs ? new InflaterStream(inner) : new GZipStream(inner, CompressionMode.Decompress);

    private static async Task<byte[]> ReadAll(Stream stream, bool isAsync)
    {
        var (all, buffer) = (new MemoryStream(), new byte[4096]);
        for (int count; (count = isAsync ? await stream.ReadAsync(buffer) : stream.Read(buffer)) > 0;)
        {
            all.Write(buffer, 0, count);
        }

        return all.ToArray();
    }

    private sealed class MiscountingStream(byte[] content, Func<int, int> report) : MemoryStream(content)
    {
        public override bool CanSeek => false;

        public override int Read(byte[] buffer, int offset, int count) => report(base.Read(buffer, offset, count));
    }
}
