namespace Deflate.Engine.Decompression;

/// <summary>Why a step of the decoder returned.</summary>
internal enum DecodeStatus
{
    /// <summary>The step is complete.</summary>
    Done,

    /// <summary>All input is used.</summary>
    NeedInput,

    /// <summary>There is another byte to write, and no room for it.</summary>
    NeedOutput,
}
