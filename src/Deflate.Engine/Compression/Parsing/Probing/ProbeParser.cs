using System.Runtime.InteropServices;
using Deflate.Engine.Compression.Blocks;
using Deflate.Engine.Compression.Matching;
using Deflate.Engine.Memory;

namespace Deflate.Engine.Compression.Parsing.Probing;

/// <summary>Levels 1 to 3: a table that holds the last place of each gram, and no chain.</summary>
/// <typeparam name="TLong">The effort for a stream of any length.</typeparam>
/// <typeparam name="TShort">The effort for a short stream. In that no match is too far away to pay, and clearing the table is much of the work.</typeparam>
internal sealed unsafe class ProbeParser<TLong, TShort> : Parser
    where TLong : struct, IProbeEffort
    where TShort : struct, IProbeEffort
{
    // Each chunk costs two entropy estimates; at this length they take about 1% of the time.
    private const int ChunkTokens = 2048;

    // The input between two looks at the room for tokens.
    private const int StepBytes = 4096;

    private const int MaxShortMessage = 8192;

    private ProbeState _state;
    private bool _isShort;

    public override int MaxChunkTokens => ChunkTokens + StepBytes;

    private Span<ushort> Table => MemoryMarshal.CreateSpan(ref _state.Places[0], 1 << (_isShort ? TShort.Bits : TLong.Bits));

    public override void Reset(DeflaterOptions options, PaddedInput input, int position, int streamEnd)
    {
        Begin(options, isShort: streamEnd <= MaxShortMessage && position < MinIndexedLength);
        Table.Clear();
        Enter(input, 0, position);
    }

    public override ushort[] Index(DeflaterOptions options, PaddedInput dictionary)
    {
        Reset(options, dictionary, dictionary.End - IndexMargin, int.MaxValue);
        return [.. Table];
    }

    public override void Restore(DeflaterOptions options, PaddedInput input, int position, int streamEnd, ushort[] tables, bool isRepeat)
    {
        Begin(options, isShort: false);
        BulkCopy.Copy(MemoryMarshal.AsBytes(tables.AsSpan()), MemoryMarshal.AsBytes(Table));
        Enter(input, position - IndexMargin, position);
    }

    public override int Parse(PaddedInput input, int position, int limit, ref Chunk chunk)
    {
        if (position == 0)
        {
            chunk.Add(input.Bytes[position++]);
        }

        fixed (byte* pinnedData = input.Bytes)
        fixed (ProbeState* state = &_state)
        fixed (uint* pinnedTokens = chunk.Tokens)
        fixed (int* pinnedCounts = chunk.Histogram.Counts)
        {
            BytePointer data = Bounds.Of(pinnedData, input.Bytes);
            UIntPointer tokens = Bounds.Of(pinnedTokens, chunk.Tokens);
            IntPointer counts = Bounds.Of(pinnedCounts, chunk.Histogram.Counts);
            while (position < limit && chunk.Count < ChunkTokens)
            {
                state->Limit = Math.Min(limit, position + StepBytes);
                state->Tokens = tokens + chunk.Count;
                position = (int)(_isShort ? ProbeLoop<TShort>.Run(data, position, state, counts) : ProbeLoop<TLong>.Run(data, position, state, counts));
                chunk.Count = (int)(state->Tokens - tokens);
                int period = Runs.Follow(input, ref position, limit, ChunkTokens, ref chunk);
                if (period > 0 && position < input.End)
                {
                    // What is left of the run is then found one period back.
                    Enter(input, position - period, position - period + 1);
                }
            }
        }

        return chunk.TrimTo(input, position);
    }

    private void Begin(DeflaterOptions options, bool isShort)
    {
        _isShort = isShort;
        _state.LastOffset = -1;
        _state.WindowMask = -options.MaxDistance;
        _state.Multiplier = GramHash.Multiplier(isShort ? TShort.GramLength : TLong.GramLength);
    }

    private void Enter(PaddedInput input, int position, int end)
    {
        fixed (byte* data = input.Bytes)
        fixed (ProbeState* state = &_state)
        {
            if (_isShort)
            {
                ProbeLoop<TShort>.Enter(Bounds.Of(data, input.Bytes), position, end, state);
            }
            else
            {
                ProbeLoop<TLong>.Enter(Bounds.Of(data, input.Bytes), position, end, state);
            }
        }
    }
}
