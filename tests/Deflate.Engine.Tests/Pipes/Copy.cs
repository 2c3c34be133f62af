namespace Deflate.Engine.Tests.Pipes;

/// <summary>The calls that copy from one pipe to another.</summary>
public enum Copy
{
    Compress,
    CompressParallel,
    Decompress,
}
