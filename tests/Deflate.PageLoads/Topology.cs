namespace Deflate.PageLoads;

/// <summary>What lies between the browser and the app.</summary>
internal enum Topology
{
    Direct,
    Nginx,
}
