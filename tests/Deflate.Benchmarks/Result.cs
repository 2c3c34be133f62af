namespace Deflate.Benchmarks;

/// <summary>A codec's median time for one pass over a corpus, and the sizes on either side.</summary>
internal sealed record Result(string Name, double Seconds, long PlainBytes, long CompressedBytes)
{
    public double MegabytesPerSecond => PlainBytes / Seconds / 1e6;

    public double Percent => 100.0 * CompressedBytes / PlainBytes;

    public double SpeedOver(Result peer) => peer.Seconds / Seconds;

    public double SizeOver(Result peer) => (double)CompressedBytes / peer.CompressedBytes;
}
