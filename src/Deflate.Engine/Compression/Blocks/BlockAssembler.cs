namespace Deflate.Engine.Compression.Blocks;

/// <summary>Gathers chunks into blocks, ends a block where the data changes, and picks its type by exact cost.</summary>
internal sealed class BlockAssembler(InputWindow window, BlockWriter writer, int maxChunkTokens)
{
    // A block ends at this many tokens. Fewer would break the size bound; more would save under 0.2% in headers.
    private const int FullBlockTokens = SizeBound.Unit;

    // What two codes must save over one before a block ends. A header takes about 600 bits, but the new code is
    // likely to suit the chunks that follow too. The optimal levels count real headers instead.
    private const int SplitBits = 450;

    // An empty stored block: its header, up to 7 bits of padding, and two lengths.
    private const int MaxMarkerBits = BlockWriter.BlockHeaderBits + 7 + 32;

    private readonly uint[] _tokens = GC.AllocateUninitializedArray<uint>(maxChunkTokens == 0 ? 0 : FullBlockTokens + maxChunkTokens);
    private readonly Histogram _chunk = new();
    private readonly Histogram _block = new();
    private readonly Histogram _merged = new();
    private readonly CodeChooser _codes = new();
    private SizeBound _bound;
    private bool _onlyStores;
    private int _splitBits;

    // The open block's tokens, which the next chunk's follow. Those before them belong to the block being written.
    private int _firstToken;
    private int _tokenCount;

    // The open block's place in the window. The start is negative once the window has slid past it.
    private int _start;
    private int _end;

    // The open block's entropy, or -1 if it has not been needed yet.
    private int _blockBits;

    public bool HasInput => _end > _start;

    public void Reset(int position, BlockEffort effort)
    {
        _onlyStores = effort.OnlyStores;
        _splitBits = effort.IsExact ? 0 : SplitBits;
        _codes.Reset(effort);
        _bound = default;
        _start = _end = position;
        _firstToken = _tokenCount = 0;
        BeginBlock();
    }

    public void Slide(int length)
    {
        _start -= length;
        _end -= length;
    }

    /// <summary>Makes room for a chunk. False if a full block has to be written first.</summary>
    public bool TryOpenChunk(out Chunk chunk)
    {
        if (_tokenCount >= FullBlockTokens || (_onlyStores && _end - _start >= SizeBound.Unit))
        {
            EmitAll(Boundary.None);
            chunk = default;
            return false;
        }

        if (_firstToken > 0)
        {
            _tokens.AsSpan(_firstToken, _tokenCount).CopyTo(_tokens);
            _firstToken = 0;
        }

        _chunk.Clear();
        chunk = new Chunk(_tokens.AsSpan(_tokenCount, maxChunkTokens), _chunk);
        return true;
    }

    /// <summary>Adds the chunk to the open block, or writes that block and opens another with the chunk.</summary>
    public void CloseChunk(int tokenCount, int position)
    {
        if (_tokenCount > 0)
        {
            _merged.CopyFrom(_block);
            _merged.Add(_chunk);
            int mergedBits = _codes.Estimate(_merged);
            int chunkBits = _codes.Estimate(_chunk);
            int blockBits = _blockBits < 0 ? _codes.Estimate(_block) : _blockBits;
            bool isSplit = mergedBits - blockBits - chunkBits > _splitBits && TryEmit(Boundary.None, isOptional: true);
            _blockBits = isSplit ? chunkBits : mergedBits;
        }

        _block.Add(_chunk);
        _tokenCount += tokenCount;
        _end = position;
    }

    /// <summary>Writes the open block if it might yet be best stored, and its bytes are about to leave the window.</summary>
    public bool EmitIfStorable(int slideLength)
    {
        // In the fixed code no token takes over one bit more than its bytes, which bounds what later ones can add.
        if (_start >= slideLength || (!_onlyStores && _block.FixedCodeBits + _block.ExtraBits + _tokens.Length < 8L * (_end - _start)))
        {
            return false;
        }

        EmitAll(Boundary.None);
        return true;
    }

    public void EmitAll(Boundary boundary) => TryEmit(boundary, isOptional: false);

    private bool TryEmit(Boundary boundary, bool isOptional)
    {
        int length = _end - _start;
        bool isFinal = boundary == Boundary.Finish;
        (int bits, DynamicCode? code) = _onlyStores ? (int.MaxValue, null) : _codes.Choose(_block, _tokenCount);
        int storedBits = _start >= 0 ? writer.StoredBits(length) : int.MaxValue;

        // To be joined, a compressed block may need an empty stored one after it.
        int markerBits = boundary == Boundary.Join && writer.PaddingAfter(bits) != 0 ? MaxMarkerBits : 0;
        bool isStored = _start >= 0 && storedBits - markerBits < bits;
        bits = isStored ? storedBits : bits;
        if (isOptional && !_bound.Allows(length, bits))
        {
            return false;
        }

        if (isStored)
        {
            writer.BeginStored(new ArraySegment<byte>(window.Buffer, _start, length), isFinal);
        }
        else
        {
            writer.BeginCompressed(new ArraySegment<uint>(_tokens, _firstToken, _tokenCount), code, isFinal);
        }

        _bound.Add(length, bits);
        _start = _end;
        BeginBlock();
        return true;
    }

    private void BeginBlock()
    {
        _firstToken += _tokenCount;
        _tokenCount = 0;
        _blockBits = -1;
        _block.BeginBlock();
    }
}
