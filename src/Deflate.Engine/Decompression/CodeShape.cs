namespace Deflate.Engine.Decompression;

/// <summary>How a set of code lengths fills the code space.</summary>
internal enum CodeShape
{
    /// <summary>Complete, or one of the two gaps that the format allows: no codeword, or a single one of one bit.</summary>
    Usable,
    Incomplete,
    OverSubscribed,
}
