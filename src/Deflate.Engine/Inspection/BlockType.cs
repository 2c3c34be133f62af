namespace Deflate.Engine.Inspection;

/// <summary>How a block is coded. The values are those of BTYPE.</summary>
public enum BlockType
{
    /// <summary>Not compressed.</summary>
    Stored,

    /// <summary>With the Huffman codes that RFC 1951 defines.</summary>
    Fixed,

    /// <summary>With Huffman codes of its own.</summary>
    Dynamic,
}
