namespace Deflate.HttpBenchmark.Cases;

/// <summary>One URL that sends its bodies in turn, with a new number in the middle each time, on a server with no CPU to spare.</summary>
internal static class UniqueBodies
{
    private const string Path = "/unique";

    public static async Task RunAsync(Arguments arguments, string name, Payload[] payloads)
    {
        using var bench = new Bench(arguments, [.. arguments.Contenders, Contender.Plain]);
        await Task.WhenAll(bench.Servers.Select(server => Task.Run(() => server.StoreAsync(payloads))));

        Dictionary<Contender, long[]> sizes = [];
        foreach (var server in bench.Servers)
        {
            await LoadAsync(server);
            sizes[server.Contender] = await FetchAllAsync(server, payloads);
        }

        Report.Race($"Saturated, never repeats: {name}", await bench.RaceAsync(arguments.Rounds, LoadAsync), sizes.ToDictionary(entry => entry.Key, entry => entry.Value.Sum()));
        if (payloads.Any(IsShort))
        {
            Console.WriteLine();
            Report.Sizes("The same, in bytes", [.. sizes.Keys], [("Under 1 KiB, which Deflate leaves plain", Total(isShort: true)), ("1 KiB or more", Total(isShort: false))]);
        }

        long[] Total(bool isShort) => [.. sizes.Values.Select(own => own.Where((_, index) => IsShort(payloads[index]) == isShort).Sum())];
    }

    private static bool IsShort(Payload payload) => payload.Bytes.Length < Verifier.MinimumSize;

    private static Task<Cost> LoadAsync(ServerProcess server) => server.MeasureAsync(Path, seconds: server.Contender.FollowsLoad ? 2 : 1);

    /// <summary>All are fetched straight after the load, before a level that follows it has risen again, and only then checked.</summary>
    private static async Task<long[]> FetchAllAsync(ServerProcess server, Payload[] payloads)
    {
        var downloads = await Task.WhenAll(payloads.Select((_, index) => Verifier.DownloadAsync($"{server.Url}{Path}/{index}", server.Contender)));
        List<long> sizes = [];
        foreach (var (download, payload) in downloads.Zip(payloads))
        {
            sizes.Add(await Verifier.CheckAsync(download, server.Contender, payload.Bytes, Server.StampIn(payload.Bytes)));
        }

        return [.. sizes];
    }
}
