namespace Deflate.Engine.Compression;

/// <summary>What the encoder does once it has taken all of a call's input.</summary>
internal enum Boundary
{
    /// <summary>Keeps what it holds until more comes.</summary>
    None,

    /// <summary>Writes it all, then an empty stored block: the marker that decoders know as a sync flush.</summary>
    Flush,

    /// <summary>Writes it all and ends on a byte, so that another encoder's blocks can follow.</summary>
    Join,

    /// <summary>Writes it all, and ends the stream.</summary>
    Finish,
}
