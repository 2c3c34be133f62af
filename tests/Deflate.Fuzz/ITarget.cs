namespace Deflate.Fuzz;

/// <summary>Something to fuzz. Any exception or crash in <see cref="Run"/> is a finding.</summary>
internal interface ITarget
{
    /// <summary>Inputs for the fuzzer to start from.</summary>
    IEnumerable<byte[]> Seeds(Random random);

    void Run(byte[] input);
}
