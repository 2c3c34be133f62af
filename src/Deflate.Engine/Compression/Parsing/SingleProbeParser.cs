using System.Runtime.CompilerServices;
using Deflate.Engine.Compression.Blocks;
using Deflate.Engine.Compression.Matching;
using Deflate.Engine.Format;
using Deflate.Engine.Memory;

namespace Deflate.Engine.Compression.Parsing;

/// <summary>Level 1: looks at one earlier place for each position, and takes any match that it finds.</summary>
internal sealed unsafe class SingleProbeParser : Parser
{
    // Each chunk costs two entropy estimates; at this length they take about 1% of the time.
    private const int ChunkTokens = 2048;

    // The input between two looks at the room for tokens.
    private const int StepBytes = 4096;

    // 32 KiB, which stays in the first-level cache. Twice that gives 0.6% fewer bytes, 3% slower.
    private const int TableBits = 14;

    private const int MinMatch = 4;

    // The low 16 bits of a position. A stale entry stands for some other place in the window, and fails the comparison.
    private readonly ushort[] _table = GC.AllocateUninitializedArray<ushort>(1 << TableBits);
    private ulong _multiplier;

    public override int MaxChunkTokens => ChunkTokens + StepBytes;

    public override void Reset(int level, PaddedInput input, int position, int streamEnd)
    {
        // With one probe, a longer gram finds longer matches. Only a short message has none too far away to pay.
        _multiplier = GramHash.Multiplier(streamEnd > Alphabet.MaxDistance ? 6 : 5);
        _table.AsSpan().Clear();
        fixed (byte* data = input.Bytes)
        fixed (ushort* table = _table)
        {
            for (int i = 0; i < position; i++)
            {
                *Entry(table, data + i, _multiplier) = (ushort)i;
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

    /// <remarks>
    /// The caller has room for a token for each byte, and starts after the first. Every entry is then before the
    /// position, so its offset, taken modulo 32 KiB, stays inside the window with no check.
    /// </remarks>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private nint Probe(byte* data, nint position, nint limit, ushort* table, int* counts, uint** tokens)
    {
        uint* next = *tokens;
        ulong multiplier = _multiplier;
        ushort* entry = Entry(table, data + position, multiplier);
        nint earlier = *entry;
        while (position < limit)
        {
            nint offset = (earlier - position) | -Alphabet.MaxDistance;
            *entry = (ushort)position;

            // Begun before the comparison, the next look-up is ready even if the branch was mispredicted.
            entry = Entry(table, data + position + 1, multiplier);
            earlier = *entry;
            byte* current = data + position;
            if (Unaligned.Load32(current + offset) != Unaligned.Load32(current))
            {
                next = Chunk.PutLiteral(next, counts, *current);
                position++;
                continue;
            }

            nint length = MatchLength.Measure(current, current + offset, MinMatch);

            // A match can run into the padding. An entry from there would lie ahead of the parser after a flush.
            if (position + length < limit)
            {
                // The loop waits on its loads, so indexing both ends of the match costs next to nothing.
                *entry = (ushort)(position + 1);
                *Entry(table, current + 2, multiplier) = (ushort)(position + 2);
                *Entry(table, current + 3, multiplier) = (ushort)(position + 3);
                current += length;
                entry = Entry(table, current, multiplier);
                earlier = *entry;
                *Entry(table, current - 4, multiplier) = (ushort)(position + length - 4);
                *Entry(table, current - 3, multiplier) = (ushort)(position + length - 3);
                *Entry(table, current - 2, multiplier) = (ushort)(position + length - 2);
                *Entry(table, current - 1, multiplier) = (ushort)(position + length - 1);
            }

            position += length;
            next = Chunk.PutMatch(next, counts, (int)length, (int)-offset);
        }

        *tokens = next;
        return position;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ushort* Entry(ushort* table, byte* gram, ulong multiplier) =>
        table + GramHash.Of(Unaligned.Load64(gram), multiplier, 64 - TableBits);
}
