#if CHECKED_ACCESS
using System.Diagnostics;
using Deflate.Engine.Compression;
using Deflate.Engine.Compression.Blocks;
using Deflate.Engine.Compression.Matching;
using Deflate.Engine.Decompression;
using Deflate.Engine.Memory;

namespace Deflate.Engine.Tests.Kernels;

/// <summary>Real kernels get a little less room than they ask for. The memory beyond is valid, so no guard page would notice.</summary>
public sealed unsafe class CheckedAccessTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    [InlineData(6)]
    public void Parser_WithRoomForOneTokenTooFew_IsCaught(int level)
    {
        byte[] padded = [.. Enumerable.Range(1, 100).Select(value => (byte)value), .. new byte[PaddedInput.Padding]];

        Assert.Equal(100, Parse(room: 100));
        Assert.Throws<UnreachableException>(() => Parse(room: 99));

        int Parse(int room)
        {
            var input = new PaddedInput(padded);
            var parser = Levels.Of(level).Parser.Create();
            var chunk = new Chunk(new uint[1000].AsSpan(0, room), new Histogram());
            parser.Reset(new() { Level = level }, input, 0, input.End);
            return parser.Parse(input, 0, input.End, ref chunk);
        }
    }

    [Fact]
    public void Read_OneByteBeforeTheWindow_IsCaught()
    {
        Assert.Equal(258, Measure(earlier: 0));
        Assert.Throws<UnreachableException>(() => Measure(earlier: -1));

        static nint Measure(int earlier)
        {
            var memory = stackalloc byte[1000];
            var window = Bounds.Of(memory + 100, 800);
            return MatchLength.Measure(window + 10, window + earlier, 0);
        }
    }

    [Fact]
    public void VectorStore_OneBytePastTheOutput_IsCaught()
    {
        Copy(room: MatchCopy.Stride);
        Assert.Throws<UnreachableException>(() => Copy(room: MatchCopy.Stride - 1));

        static void Copy(int room)
        {
            var memory = stackalloc byte[1000];
            var output = Bounds.Of(memory, 100 + room);
            MatchCopy.Short(output + 100, output);
        }
    }
}
#endif
