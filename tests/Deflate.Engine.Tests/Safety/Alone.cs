namespace Deflate.Engine.Tests.Safety;

/// <summary>Tests that watch the shared pools or the heap run while no other test does.</summary>
[CollectionDefinition(DisableParallelization = true)]
public sealed class Alone;
