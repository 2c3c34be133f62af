namespace Deflate.Engine.Inspection;

/// <summary>One DEFLATE block. Blocks need not start on a byte, so compressed positions are in bits.</summary>
public sealed class BlockReport
{
    internal BlockReport()
    {
    }

    /// <summary>How the block is coded.</summary>
    public BlockType Type { get; internal set; }

    /// <summary>BFINAL: whether it is the last block of its container.</summary>
    public bool IsFinal { get; internal set; }

    /// <summary>False for the block that a fault cut short; its figures run up to the fault.</summary>
    public bool IsComplete { get; internal set; }

    /// <summary>Where it starts, in bits from the start of the input.</summary>
    public long BitOffset { get; internal set; }

    /// <summary>Its compressed size in bits, header included.</summary>
    public long BitLength { get; internal set; }

    /// <summary>The bits before its first byte of data: type, lengths and code descriptions.</summary>
    public long HeaderBits { get; internal set; }

    /// <summary>Where its bytes start in the decoded data.</summary>
    public long DecodedOffset { get; internal set; }

    /// <summary>The bytes it decodes to.</summary>
    public long DecodedLength { get; internal set; }

    /// <summary>The bytes that it spells out; in a stored block, all of them.</summary>
    public long Literals { get; internal set; }

    /// <summary>The number of copies from earlier data.</summary>
    public long Matches { get; internal set; }
}
