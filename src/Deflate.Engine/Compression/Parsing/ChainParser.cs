using System.Numerics;
using Deflate.Engine.Compression.Blocks;
using Deflate.Engine.Compression.Matching;
using Deflate.Engine.Format;
using Deflate.Engine.Memory;

namespace Deflate.Engine.Compression.Parsing;

/// <summary>Levels 2 to 9.</summary>
internal sealed unsafe class ChainParser : Parser
{
    private const int ChunkTokens = 512;
    private const int StepBytes = 1024;
    private const int ShortLinks = 4096;
    private const int LongGram = 7;
    private const int ShortGram = 4;
    private const int ByteWorth = 4;
    private const int SkipCost = 6;
    private const int Accept = 0;
    private const int Skips = 2;

    private readonly HashChain _long = new(HashChain.FullLinks);
    private readonly HashChain _short = new(ShortLinks);
    private int _depth;

    public override int TokenCapacity => BlockAssembler.FullBlockTokens + ChunkTokens + StepBytes + 8;

    public override void Reset(int level, InputWindow window, int position, int streamEnd)
    {
        _depth = level switch { 2 => 1, 3 => 2, 4 => 3, 5 => 5, 6 => 8, 7 => 16, 8 => 48, _ => 200 };
        _long.Reset(LongGram, streamEnd);
        _short.Reset(ShortGram, streamEnd);
    }

    public override void Slide(int length)
    {
        _long.Slide(length);
        _short.Slide(length);
    }

    public override int Parse(InputWindow window, int position, int limit, Chunk chunk)
    {
        fixed (byte* data = window.Buffer)
        fixed (ushort* longLinks = _long.Links, shortLinks = _short.Links)
        fixed (uint* tokens = chunk.Tokens)
        fixed (int* counts = chunk.Histogram.Counts)
        {
            while (position < limit && chunk.Count < ChunkTokens)
            {
                int stop = Math.Min(limit, position + StepBytes);
                _long.LinkTo(window, stop + 272);
                _short.LinkTo(window, stop + 272);
                uint* next = tokens + chunk.End;
                position = (int)Search(data, position, stop, window.End, longLinks, shortLinks, counts, &next);
                chunk.End = (int)(next - tokens);
            }
        }

        return chunk.TrimTo(window, position);
    }

    private nint Search(byte* data, nint position, nint limit, nint inputEnd, ushort* longLinks, ushort* shortLinks, int* counts, uint** tokens)
    {
        uint* next = *tokens;
        while (position < limit)
        {
            nint reach = Math.Min(position, Alphabet.MaxDistance);
            byte* current = data + position;
            nint distance = shortLinks[position & (ShortLinks - 1)];
            if (distance > reach || Unaligned.Load32(current) != Unaligned.Load32(current - distance))
            {
                distance = longLinks[(ushort)position];
                if (distance > reach || Unaligned.Load32(current) != Unaligned.Load32(current - distance))
                {
                    next = Chunk.PutLiteral(next, counts, *current);
                    position++;
                    continue;
                }
            }

            nint end = MatchLength.Measure(current, current - distance, 4);
            nint skip = 0;
            nint score = (end * ByteWorth) - BitOperations.Log2((uint)distance);
            int budget = _depth;
            while (end < Alphabet.MaxMatch && position + end < inputEnd)
            {
                nint probe = position + Math.Max(end + 1 - LongGram, 0);
                nint candidate = longLinks[(ushort)probe];
                bool improved = false;
                for (; candidate <= reach && budget-- > 0; candidate += longLinks[(ushort)(probe - candidate)])
                {
                    uint different = Unaligned.Load32(current) ^ Unaligned.Load32(current - candidate);
                    nint candidateSkip = (39 - BitOperations.LeadingZeroCount(different)) >> 3;
                    if (candidateSkip > Skips)
                    {
                        continue;
                    }

                    nint candidateEnd = MatchLength.Measure(current, current - candidate, 4);
                    nint candidateScore = (candidateEnd * ByteWorth) - (candidateSkip * SkipCost) - BitOperations.Log2((uint)candidate);
                    if (candidateScore > score && candidateEnd > end)
                    {
                        (score, end, skip, distance) = (candidateScore, candidateEnd, candidateSkip, candidate);
                        improved = true;
                        break;
                    }
                }

                if (!improved)
                {
                    break;
                }
            }

            if (score < Accept)
            {
                next = Chunk.PutLiteral(next, counts, *current);
                position++;
                continue;
            }

            for (nint i = 0; i < skip; i++)
            {
                next = Chunk.PutLiteral(next, counts, current[i]);
            }

            next = Chunk.PutMatch(next, counts, (int)(end - skip), (int)distance);
            position += end;
        }

        *tokens = next;
        return position;
    }
}
