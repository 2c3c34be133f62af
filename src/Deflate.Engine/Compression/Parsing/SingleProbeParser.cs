using System.Runtime.CompilerServices;
using Deflate.Engine.Compression.Blocks;
using Deflate.Engine.Compression.Matching;
using Deflate.Engine.Format;
using Deflate.Engine.Memory;

namespace Deflate.Engine.Compression.Parsing;

/// <summary>Level 1: looks at one earlier place for each position, and takes any match that it finds.</summary>
internal sealed unsafe class SingleProbeParser : Parser
{
    private const int ChunkTokens = 2048;
    private const int StepBytes = 4096;
    private const int MinMatch = 4;
    private const int GramLength = 6;

    private readonly ushort[] _table = GC.AllocateUninitializedArray<ushort>(1 << GramHash.MaxBits);
    private ulong _multiplier;
    private int _shift;

    public override int MaxChunkTokens => ChunkTokens + StepBytes + 8;

    public override void Reset(int level, PaddedInput input, int position, int streamEnd)
    {
        int bits = GramHash.Bits(streamEnd);
        _shift = 64 - bits;
        _multiplier = GramHash.Multiplier(GramLength);
        _table.AsSpan(0, 1 << bits).Clear();
        fixed (byte* data = input.Bytes)
        {
            for (int i = 0; i < position; i++)
            {
                _table[GramHash.Of(Unaligned.Load64(data + i), _multiplier, _shift)] = (ushort)i;
            }
        }
    }

    public override int Parse(PaddedInput input, int position, int limit, ref Chunk chunk)
    {
        if (position == 0)
        {
            chunk.Add(input.Bytes[position++]);
        }

        fixed (byte* data = input.Bytes)
        fixed (ushort* table = _table)
        fixed (uint* tokens = chunk.Tokens)
        fixed (int* counts = chunk.Histogram.Counts)
        {
            while (position < limit && chunk.Count < ChunkTokens)
            {
                uint* next = tokens + chunk.Count;
                position = (int)Probe(data, position, Math.Min(limit, position + StepBytes), table, counts, &next);
                chunk.Count = (int)(next - tokens);
            }
        }

        return chunk.TrimTo(input, position);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private nint Probe(byte* data, nint position, nint limit, ushort* table, int* counts, uint** tokens)
    {
        uint* next = *tokens;
        ulong multiplier = _multiplier;
        int shift = _shift;
        while (position < limit)
        {
            ulong word = Unaligned.Load64(data + position);
            nuint hash = GramHash.Of(word, multiplier, shift);
            nint distance = ((position - 1 - table[hash]) & (Alphabet.MaxDistance - 1)) + 1;
            table[hash] = (ushort)position;
            byte* earlier = data + position - distance;
            if (Unaligned.Load32(earlier) != (uint)word)
            {
                next = Chunk.PutLiteral(next, counts, (byte)word);
                position++;
                continue;
            }

            nint length = MatchLength.Measure(data + position, earlier, MinMatch);
            next = Chunk.PutMatch(next, counts, (int)length, (int)distance);
            position += length;

            // A match can run into the padding. An entry from there would lie ahead of the parser after a flush.
            if (position >= limit)
            {
                break;
            }

            table[GramHash.Of(word >> 8, multiplier, shift)] = (ushort)(position - length + 1);
            word = Unaligned.Load64(data + position - 2);
            table[GramHash.Of(word, multiplier, shift)] = (ushort)(position - 2);
            table[GramHash.Of(word >> 8, multiplier, shift)] = (ushort)(position - 1);
        }

        *tokens = next;
        return position;
    }
}
