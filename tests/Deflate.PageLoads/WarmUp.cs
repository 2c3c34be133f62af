using Deflate.PageLoads.Sites;

namespace Deflate.PageLoads;

/// <summary>Each contender's CPU time from its first request until it was idle after the unmeasured visitors.</summary>
internal sealed record WarmUp(ISite Site, Topology Topology, Dictionary<Contender, TimeSpan> Cpu, bool EndedIdle);
