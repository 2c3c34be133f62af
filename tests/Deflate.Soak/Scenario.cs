namespace Deflate.Soak;

/// <summary>One thing that a client does, and how often. It returns the bytes that it verified, or throws.</summary>
internal sealed record Scenario(string Name, int Weight, Func<Random, Task<long>> PlayAsync);
