namespace Deflate.Benchmarks.Codecs;

/// <summary>One way to turn a whole input into a whole output.</summary>
/// <param name="Name">The row's label.</param>
/// <param name="Run">Fills the second array from the first, and returns the length.</param>
/// <param name="Undo">An independent decoder for a compressor's output; null for a decoder.</param>
internal sealed record Codec(string Name, Func<byte[], byte[], int> Run, Func<Stream, Stream>? Undo = null);
