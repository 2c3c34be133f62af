using System.Runtime.InteropServices;
using Deflate.Engine.Compression;
using Deflate.Engine.Compression.Blocks;
using Deflate.Engine.Compression.Parsing;
using Token = Deflate.Engine.Compression.Blocks.Token;

namespace Deflate.Engine.Tests.Kernels;

/// <summary>The parsers read the engine's own window, which the public API cannot put against a guard page.</summary>
public sealed class ParserKernelTests : IDisposable
{
    private const int MaxLength = 100_000;

    private GuardedBuffer? _window;
    private GuardedBuffer? _tokens;

    public static MatrixTheoryData<int, bool> LevelsAndSides => new([1, 2, 3, 4, 6, 8, 9, 10], [true, false]);

    public void Dispose()
    {
        _window?.Dispose();
        _tokens?.Dispose();
    }

    [Theory]
    [MemberData(nameof(LevelsAndSides))]
    public void Parse_EverySmallLengthAgainstAGuardPage_SpellsTheInput(int level, bool atEnd)
    {
        var parser = Create(level);
        foreach (var data in Samples(level < 10 ? 600 : 80))
        {
            for (var length = 1; length <= data.Length; length++)
            {
                Check(parser, level, atEnd, data[..length], [length]);
            }
        }
    }

    [Theory]
    [MemberData(nameof(LevelsAndSides))]
    public void Parse_GoingOnAfterAFlushAtEveryPlace_SpellsTheInput(int level, bool atEnd)
    {
        var parser = Create(level);
        foreach (var data in Samples(level < 10 ? 300 : 40))
        {
            for (var flush = 1; flush < data.Length; flush++)
            {
                Check(parser, level, atEnd, data, [flush, data.Length]);
            }
        }
    }

    [Theory]
    [MemberData(nameof(LevelsAndSides))]
    public void Parse_InputLongerThanAChunkAndAMatchsReach_SpellsTheInput(int level, bool atEnd)
    {
        var parser = Create(level);
        foreach (var data in Samples(level < 10 ? 90_000 : 34_000))
        {
            Check(parser, level, atEnd, data, [data.Length]);
            Check(parser, level, atEnd, data, [1, 32_767, 32_769, data.Length]);
        }
    }

    private static IEnumerable<byte[]> Samples(int length) =>
        Enum.GetValues<DataKind>().Select(kind => SampleData.Create(kind, length)).Append(new byte[length]).Append(ValueLists.OneHot(new Random(1))[..length])
            .Concat(Workloads.Names.Where(name => length > 50_000 && name.StartsWith("int", StringComparison.Ordinal)).Select(name => SampleData.Repeat(Workloads.Create(name), length)));

    private Parser Create(int level)
    {
        Assert.SkipUnless(GuardedBuffer.IsSupported, "Guard pages need mmap.");
        var parser = Levels.Of(level).Parser.Create();
        _window = new GuardedBuffer(MaxLength + PaddedInput.Padding);
        _tokens = new GuardedBuffer(parser.MaxChunkTokens * sizeof(uint));
        return parser;
    }

    private void Check(Parser parser, int level, bool atEnd, byte[] data, int[] flushes)
    {
        var side = atEnd ? GuardSide.End : GuardSide.Start;
        var spelled = new List<byte>();
        var (counted, recounted) = (new Histogram(), new Histogram());
        var position = 0;
        foreach (var end in flushes)
        {
            var input = new PaddedInput(_window!.Place(side, (byte[])[.. data.AsSpan(0, end), .. new byte[PaddedInput.Padding]]));
            if (position == 0)
            {
                parser.Reset(new() { Level = level, WindowLog = data.Length % 5 == 1 ? 8 : 15 }, input, 0, flushes.Length == 1 ? end : int.MaxValue);
            }

            while (position < end)
            {
                counted.Clear();
                recounted.Clear();
                var chunk = new Chunk(MemoryMarshal.Cast<byte, uint>(_tokens!.Take(side, parser.MaxChunkTokens * sizeof(uint))), counted);
                position = parser.Parse(input, position, end, ref chunk);
                recounted.Count(chunk.Tokens[..chunk.Count]);
                Spell(chunk.Tokens[..chunk.Count], spelled);
                Assert.Equal(position, spelled.Count);
                Assert.True(recounted.Counts.AsSpan().SequenceEqual(counted.Counts));
            }
        }

        Assert.True(data.AsSpan().SequenceEqual(CollectionsMarshal.AsSpan(spelled)));
    }

    private static void Spell(ReadOnlySpan<uint> tokens, List<byte> spelled)
    {
        foreach (var token in tokens)
        {
            for (var i = 0; i < Token.ByteLength(token); i++)
            {
                spelled.Add(Token.IsLiteral(token) ? (byte)token : spelled[^Token.Distance(token)]);
            }
        }
    }
}
