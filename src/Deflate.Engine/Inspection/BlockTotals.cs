namespace Deflate.Engine.Inspection;

/// <summary>Sums over a number of blocks.</summary>
public sealed class BlockTotals
{
    internal BlockTotals()
    {
    }

    /// <summary>The number of blocks.</summary>
    public long Count { get; private set; }

    /// <summary>Their compressed size in bits.</summary>
    public long BitLength { get; private set; }

    /// <summary>The bits of that spent on headers.</summary>
    public long HeaderBits { get; private set; }

    /// <summary>The bytes they decode to.</summary>
    public long DecodedLength { get; private set; }

    /// <summary>Their literals.</summary>
    public long Literals { get; private set; }

    /// <summary>Their matches.</summary>
    public long Matches { get; private set; }

    internal void Add(BlockReport block)
    {
        Count++;
        BitLength += block.BitLength;
        HeaderBits += block.HeaderBits;
        DecodedLength += block.DecodedLength;
        Literals += block.Literals;
        Matches += block.Matches;
    }
}
