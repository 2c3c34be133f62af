using System.Diagnostics;
using Deflate.PageLoads.Browsing;
using Deflate.PageLoads.Sites;

namespace Deflate.PageLoads;

/// <summary>One app on new servers, one for each contender, which visitors go to in turns.</summary>
internal sealed class Trial(ISite site, Topology topology, Machine machine, Browser browser) : IDisposable
{
    public const int EarlyVisitors = 3;
    public const int MeasuredVisitors = 3;

    // Background work takes a tenth of a core in slices, so a server that uses under a hundredth for this long has none.
    private const double IdleShare = 0.01;
    private static readonly TimeSpan IdleWindow = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan MaxRest = TimeSpan.FromSeconds(40);

    // The other servers' start makes the core busy, and Deflate's level needs two quiet seconds to come back from that.
    private static readonly TimeSpan AfterStart = TimeSpan.FromSeconds(3);

    private readonly List<Deployment> _deployments = [];

    /// <summary>Starts the servers, lets a few visitors come, and waits for the work that they set off.</summary>
    public async Task<WarmUp> WarmUpAsync()
    {
        foreach (var contender in Contender.All)
        {
            _deployments.Add(await Deployment.StartAsync(site.Program, contender, isProxied: topology == Topology.Nginx, machine));
        }

        await Task.Delay(AfterStart);
        var before = ReadCpu();
        await SendVisitorsAsync(EarlyVisitors);
        var endedIdle = await RestAsync();
        return new(site, topology, ReadCpu().ToDictionary(entry => entry.Key, entry => entry.Value - before[entry.Key]), endedIdle);
    }

    public async Task<IEnumerable<Row>> MeasureAsync()
    {
        var loads = await SendVisitorsAsync(MeasuredVisitors);
        foreach (var load in loads)
        {
            Check(load);
        }

        return loads.GroupBy(load => load.Visit).Select(visits => new Row(site, topology, visits.Key, visits.ToLookup(load => load.Contender)));
    }

    public void Dispose() => _deployments.ForEach(deployment => deployment.Dispose());

    private async Task<List<PageLoad>> SendVisitorsAsync(int count)
    {
        List<PageLoad> loads = [];
        for (var round = 0; round < count; round++)
        {
            foreach (var deployment in _deployments)
            {
                await using var visitor = await Visitor.CreateAsync(browser, deployment);
                loads.AddRange(await site.VisitAsync(visitor));
            }
        }

        return loads;
    }

    /// <summary>False if a server was still at work when the time was up.</summary>
    private async Task<bool> RestAsync()
    {
        for (var clock = Stopwatch.StartNew(); clock.Elapsed < MaxRest;)
        {
            var before = ReadCpu();
            await Task.Delay(IdleWindow);
            if (ReadCpu().All(entry => entry.Value - before[entry.Key] < IdleWindow * IdleShare))
            {
                return true;
            }
        }

        return false;
    }

    private Dictionary<Contender, TimeSpan> ReadCpu() => _deployments.ToDictionary(deployment => deployment.Server.Contender, deployment => deployment.Server.ReadCpu());

    /// <summary>Refuses a load that is not what its row will say.</summary>
    private void Check(PageLoad load)
    {
        if (load.Contender.Coding is { } coding)
        {
            Require(load.Transfers.Any(transfer => transfer.Coding == coding && transfer.Bytes > 0), $"nothing was sent as {coding}");
        }

        if (load.Visit != Visit.First)
        {
            Require(load.Transfers.Any(transfer => transfer.Bytes == 0), "nothing came from the browser's cache");
        }
        else if (topology == Topology.Nginx && load.Contender != Contender.Ours)
        {
            // If Deflate's responses miss the cache, that is a result and no fault of the set-up.
            Require(load.Transfers.Any(transfer => transfer.IsProxyHit), "nothing came from nginx's cache");
        }

        void Require(bool holds, string fault)
        {
            if (!holds)
            {
                throw new InvalidDataException($"{site.Title}, {load.Visit}, {load.Contender.Name}: {fault}.\n{string.Join('\n', load.Transfers)}");
            }
        }
    }
}
