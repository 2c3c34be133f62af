namespace Deflate.HttpBenchmark.Cases;

/// <summary>One URL that sends its bodies in turn, with a new number in the middle each time, on a server with no CPU to spare.</summary>
internal static class UniqueBodies
{
    private const string Path = "/unique";

    public static async Task RunAsync(Arguments arguments, string name, Payload[] payloads)
    {
        using var bench = new Bench(arguments, [.. arguments.Contenders, Contender.Plain]);
        await Task.WhenAll(bench.Servers.Select(server => Task.Run(() => server.StoreAsync(payloads))));

        Dictionary<Contender, long> bytes = [];
        foreach (var server in bench.Servers)
        {
            await LoadAsync(server);
            bytes[server.Contender] = await FetchAllAsync(server, payloads);
        }

        Report.Race($"Saturated, never repeats: {name}", await bench.RaceAsync(arguments.Rounds, LoadAsync), bytes);
    }

    private static Task<Cost> LoadAsync(ServerProcess server) => server.MeasureAsync(Path, seconds: server.Contender.FollowsLoad ? 2 : 1);

    /// <summary>All are fetched straight after the load, before a level that follows it has risen again, and only then checked.</summary>
    private static async Task<long> FetchAllAsync(ServerProcess server, Payload[] payloads)
    {
        var downloads = await Task.WhenAll(payloads.Select((_, index) => Verifier.DownloadAsync($"{server.Url}{Path}/{index}", server.Contender)));
        var total = 0L;
        foreach (var (download, payload) in downloads.Zip(payloads))
        {
            total += await Verifier.CheckAsync(download, server.Contender, payload.Bytes, Server.StampIn(payload.Bytes));
        }

        return total;
    }
}
