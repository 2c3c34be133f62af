namespace Deflate.HttpBenchmark;

/// <summary>What one response costs a server under load.</summary>
/// <param name="Cpu">Microseconds, user and kernel.</param>
/// <param name="Allocated">Bytes of the managed heap.</param>
internal readonly record struct Cost(double Cpu, double Allocated);
