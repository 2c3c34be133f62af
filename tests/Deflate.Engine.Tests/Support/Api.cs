namespace Deflate.Engine.Tests.Support;

/// <summary>The ways into the engine.</summary>
public enum Api
{
    /// <summary>The one-shot calls of <see cref="DeflateCodec"/>.</summary>
    OneShot,

    /// <summary><see cref="Deflater"/> and <see cref="Inflater"/>.</summary>
    Resumable,

    /// <summary>The pipe-to-pipe calls of <see cref="DeflateCodec"/>.</summary>
    PipeCopy,

    /// <summary><see cref="DeflaterPipeWriter"/> and <see cref="InflaterPipeReader"/>.</summary>
    PipeAdapter,

    /// <summary>The stream classes, through their blocking methods.</summary>
    Stream,

    /// <summary>The stream classes, through their asynchronous methods.</summary>
    StreamAsync,
}
