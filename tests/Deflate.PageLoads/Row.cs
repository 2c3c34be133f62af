using Deflate.PageLoads.Browsing;
using Deflate.PageLoads.Sites;

namespace Deflate.PageLoads;

/// <summary>One kind of visit, with each contender's loads of it.</summary>
internal sealed record Row(ISite Site, Topology Topology, Visit Visit, ILookup<Contender, PageLoad> Loads)
{
    public string Name => $"{Site.Title}, {VisitName}, {(Topology == Topology.Direct ? "direct" : "nginx")}";

    /// <summary>Whether Deflate really sent the page plain. A link that it compressed is held to the target like any other visit.</summary>
    public bool IsPlainForBreach => Visit == Visit.FromAnotherSite && Loads[Contender.Ours].All(load => load.Page.Coding is null);

    /// <summary>Our bytes over those of .NET 11's stock middleware.</summary>
    public double Share => Bytes(Contender.Ours) / Bytes(Contender.Stock11);

    private string VisitName => Visit switch
    {
        Visit.First => "first visit",
        Visit.Returning => "return",
        _ => IsPlainForBreach ? "cross-site link (plain)" : "cross-site link",
    };

    /// <summary>The mean, so that a visitor who got a worse coding than the others counts.</summary>
    public double Bytes(Contender contender) => Loads[contender].Average(load => load.Transfers.Sum(transfer => transfer.Bytes));

    /// <summary>The median, since one garbage collection can cost more than a visit.</summary>
    public TimeSpan Cpu(Contender contender) => Loads[contender].Select(load => load.ServerCpu).Order().ElementAt(Loads[contender].Count() / 2);
}
