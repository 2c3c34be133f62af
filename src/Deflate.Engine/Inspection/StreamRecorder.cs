using Deflate.Engine.Format;

namespace Deflate.Engine.Inspection;

/// <summary>Takes down what the decoder meets, in bounded memory.</summary>
internal sealed class StreamRecorder(int maxListed)
{
    // Holds the subfields that tools write, such as those of BGZF, and keeps a report on many members small.
    private const int MaxExtraLength = 256;

    private readonly List<ContainerReport> _containers = [];
    private readonly List<BlockReport> _blocks = [];
    private readonly BlockTotals _unlisted = new();
    private BlockReport _block = new();
    private bool _isInBlock;
    private long _containerCount;
    private long _decoded;
    private long _reachedBit;

    public ContainerReport Container { get; private set; } = new();

    public void BeginContainer(long offset)
    {
        Container = new ContainerReport { Offset = offset };
        if (_containerCount++ < maxListed)
        {
            _containers.Add(Container);
        }
    }

    public void SetZlibFields(ZlibHeader header)
    {
        Container.WindowSize = header.WindowSize;
        Container.LevelHint = header.LevelHint;
    }

    public void SetGzipFields(ReadOnlySpan<byte> header, DateTimeOffset? modifiedTime)
    {
        Container.IsText = (header[3] & GzipHeader.TextFlag) != 0;
        Container.ModifiedTime = modifiedTime;
        Container.ExtraFlags = header[8];
        Container.OperatingSystem = header[9];
    }

    public void AddExtra(ReadOnlySpan<byte> piece)
    {
        int room = MaxExtraLength - Container.Extra.Length;
        if (room > 0)
        {
            Container.Extra = (byte[])[.. Container.Extra.Span, .. piece[..Math.Min(room, piece.Length)]];
        }
    }

    public void EndContainerHeader(long offset) => Container.HeaderLength = offset - Container.Offset;

    public void BeginBlock(BlockType type, bool isFinal, long bitOffset)
    {
        _block = new BlockReport { Type = type, IsFinal = isFinal, BitOffset = bitOffset, DecodedOffset = _decoded };
        _isInBlock = true;
    }

    public void EndBlockHeader(long bitOffset) => _block.HeaderBits = bitOffset - _block.BitOffset;

    public void AddLiterals(int count)
    {
        _block.Literals += count;
        _decoded += count;
    }

    public void AddMatch(int length, bool isComplete)
    {
        _block.Matches += isComplete ? 1 : 0;
        _decoded += length;
    }

    public void EndBlock(long bitOffset, bool isComplete)
    {
        _isInBlock = false;
        _block.IsComplete = isComplete;
        _block.BitLength = bitOffset - _block.BitOffset;
        _block.DecodedLength = _decoded - _block.DecodedOffset;
        if (_block.HeaderBits == 0)
        {
            EndBlockHeader(bitOffset);
        }

        if (_blocks.Count < maxListed)
        {
            _blocks.Add(_block);
        }
        else
        {
            _unlisted.Add(_block);
        }
    }

    /// <summary>Notes how far the decoder got, in case it goes no further.</summary>
    public void Reach(long bitOffset) => _reachedBit = bitOffset;

    public StreamReport Finish(DeflateFormat? format, long compressedLength, DeflateException? fault)
    {
        if (_isInBlock)
        {
            EndBlock(_reachedBit, isComplete: false);
        }

        return new StreamReport
        {
            Format = format,
            CompressedLength = compressedLength,
            DecodedLength = _decoded,
            Containers = _containers,
            ContainerCount = _containerCount,
            Blocks = _blocks,
            UnlistedBlocks = _unlisted,
            Fault = fault,
        };
    }
}
