namespace Deflate.PageLoads.Browsing;

/// <summary>What one visit to the home page cost.</summary>
internal sealed record PageLoad(Contender Contender, Visit Visit, Transfer[] Transfers, TimeSpan ServerCpu)
{
    public Transfer Page => Transfers.Single(transfer => transfer.Path == "/");
}
