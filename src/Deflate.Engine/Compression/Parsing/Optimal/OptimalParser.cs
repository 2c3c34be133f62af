using System.Numerics;
using System.Runtime.CompilerServices;
using Deflate.Engine.Compression.Blocks;
using Deflate.Engine.Compression.Matching;
using Deflate.Engine.Format;

namespace Deflate.Engine.Compression.Parsing.Optimal;

/// <summary>
/// Levels 10 to 12: finds all matches for a segment, then takes turns at searching for block boundaries and for each
/// block's cheapest path. Each block is handed on as one chunk.
/// </summary>
internal sealed class OptimalParser : Parser
{
    // Longer segments force fewer block boundaries, at about 45 bytes of state for each byte.
    private const int SegmentUnits = 4;
    private const int MaxPositions = (SegmentUnits * InputWindow.SlideUnit) + Alphabet.MaxDistance + InputWindow.Lookahead;

    // The first guess takes a match only if its bytes, at the segment's entropy, would cost this many bits plus those of
    // its distance. From a guess with too many short matches the passes never learn how cheap literals could be.
    private const int GuessMatchBits = 8;

    // Nor do they learn the opposite, as in tables of numbers, where short matches are cheap only if all are taken. So a
    // guess that takes every match is used where it is smaller by more than this share.
    private const int EagerGuessShare = 256;
    private const int AnyMatchBits = int.MinValue;

    private readonly MatchCache _cache = new(MaxPositions);
    private readonly BoundarySearch _boundaries = new();
    private readonly BlockOptimizer _optimizer;
    private readonly Histogram _histogram = new();
    private readonly int[] _tokenCuts = new int[BoundarySearch.MaxCells + 1];
    private readonly int[] _byteCuts = new int[BoundarySearch.MaxCells + 1];
    private uint[] _tokens = GC.AllocateUninitializedArray<uint>(MaxPositions);
    private uint[] _nextTokens = GC.AllocateUninitializedArray<uint>(MaxPositions);
    private OptimalEffort _effort;
    private int _blockCount;
    private int _nextBlock;

    public OptimalParser() => _optimizer = new BlockOptimizer(_cache, MaxPositions);

    public override int WindowUnits => SegmentUnits;

    public override int MaxChunkTokens => MaxPositions;

    public override void Reset(DeflaterOptions options, PaddedInput input, int position, int streamEnd)
    {
        _effort = Levels.Of(options.Level).Optimal;
        _cache.Reset(_effort.Depth, options.MaxDistance, streamEnd);
        _blockCount = _nextBlock = 0;
    }

    public override void Slide(int length) => _cache.Slide(length);

    public override int Parse(PaddedInput input, int position, int limit, ref Chunk chunk)
    {
        if (_nextBlock == _blockCount)
        {
            Plan(input.Bytes.Slice(position, _cache.Fill(input, position, limit)));
        }

        int block = _nextBlock++;
        foreach (uint token in _tokens.AsSpan(_tokenCuts[block].._tokenCuts[block + 1]))
        {
            chunk.Add(token);
        }

        return position + _byteCuts[block + 1] - _byteCuts[block];
    }

    private void Plan(ReadOnlySpan<byte> segment)
    {
        int tokenCount = Guess(segment);
        for (int round = 1; round <= _effort.Rounds; round++)
        {
            _blockCount = _boundaries.Find(_tokens.AsSpan(0, tokenCount), _tokenCuts);
            bool isLast = round == _effort.Rounds;
            int passes = isLast ? _effort.Passes : _effort.Passes - 1;
            tokenCount = 0;
            for (int block = 0, seedStart = 0; block < _blockCount; block++)
            {
                ReadOnlySpan<uint> seed = _tokens.AsSpan(seedStart.._tokenCuts[block + 1]);
                seedStart += seed.Length;
                _byteCuts[block + 1] = _byteCuts[block] + ByteLength(seed);
                tokenCount += _optimizer.Optimize(
                    segment, _byteCuts[block], _byteCuts[block + 1], seed, passes, polish: _effort.Polishes && isLast, _nextTokens.AsSpan(tokenCount));
                _tokenCuts[block + 1] = tokenCount;
            }

            (_tokens, _nextTokens) = (_nextTokens, _tokens);
        }

        _nextBlock = 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Guess(ReadOnlySpan<byte> segment)
    {
        _histogram.Clear();
        foreach (byte value in segment)
        {
            _histogram.Counts[value]++;
        }

        float bitsPerByte = (float)Entropy.Bits(_histogram) / segment.Length;
        int eagerCount = Guess(segment, bitsPerByte, AnyMatchBits, _nextTokens, out int eagerBits);
        int count = Guess(segment, bitsPerByte, GuessMatchBits, _tokens, out int bits);
        if (bits - eagerBits <= bits / EagerGuessShare)
        {
            return count;
        }

        (_tokens, _nextTokens) = (_nextTokens, _tokens);
        return eagerCount;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Guess(ReadOnlySpan<byte> segment, float bitsPerByte, int matchBits, Span<uint> tokens, out int bits)
    {
        int count = 0;
        for (int position = 0; position < segment.Length;)
        {
            int end = _cache.Starts[position + 1];
            uint longest = end > _cache.Starts[position] ? _cache.Matches[end - 1] : 0;
            int length = longest == 0 ? 0 : Math.Min(Token.Length(longest), segment.Length - position);
            bool pays = length >= Alphabet.MinMatch && length * bitsPerByte >= matchBits + BitOperations.Log2((uint)Token.Distance(longest));
            tokens[count++] = pays ? Token.WithLength(longest, length) : segment[position];
            position += pays ? length : 1;
        }

        _histogram.BeginBlock();
        _histogram.Count(tokens[..count]);
        bits = Entropy.Bits(_histogram) + _histogram.ExtraBits;
        return count;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int ByteLength(ReadOnlySpan<uint> tokens)
    {
        int length = 0;
        foreach (uint token in tokens)
        {
            length += Token.ByteLength(token);
        }

        return length;
    }
}
