namespace Deflate.Engine;

/// <summary>Compressed data was damaged, incomplete or over a limit.</summary>
public sealed class DeflateException : IOException
{
    /// <summary>Creates the exception for a fault at a place in the compressed input.</summary>
    /// <param name="error">The cause.</param>
    /// <param name="offset">Where it was found, in bytes from the start of the compressed input.</param>
    /// <param name="message">The cause and the place, in words.</param>
    public DeflateException(DeflateError error, long offset, string message)
        : base(message)
    {
        Error = error;
        Offset = offset;
    }

    /// <summary>The cause.</summary>
    public DeflateError Error { get; }

    /// <summary>Where the fault was found, in bytes from the start of the compressed input.</summary>
    public long Offset { get; }
}
