namespace Deflate.HttpBenchmark.Cases;

/// <summary>Many open streams, each of which has sent 40 KB and then nothing.</summary>
internal static class IdleStreams
{
    private const int BatchSize = 25;

    // Well past the time after which an encoder is given back.
    private static readonly TimeSpan Silence = TimeSpan.FromSeconds(4);

    public static async Task RunAsync(Arguments arguments)
    {
        var count = arguments.IsQuick ? 1000 : 4000;
        using var bench = new Bench(arguments, [Contender.Plain, Contender.Ours, Contender.StockGzip, Contender.Stock10]);
        var payload = Payload.Events();
        var results = await Task.WhenAll(bench.Servers.Select(server => Task.Run(() => MeasureAsync(server, payload, count))));

        Console.WriteLine($"| Resident KB for each of {count:N0} idle streams, beyond an uncompressed one | As found | After a full collection |");
        Console.WriteLine("|---|--:|--:|");
        foreach (var (server, own) in bench.Servers.Zip(results).Skip(1))
        {
            Console.WriteLine($"| {server.Contender.Name} | {(own.AsFound - results[0].AsFound) / 1000:N0} | {(own.Collected - results[0].Collected) / 1000:N0} |");
        }
    }

    private static async Task<(double AsFound, double Collected)> MeasureAsync(ServerProcess server, Payload payload, int count)
    {
        await server.StoreAsync(payload);
        List<HttpResponseMessage> streams = [];

        // The first streams pay for compiled code and pools, which later ones share.
        await OpenAsync(BatchSize);
        await Task.Delay(Silence);
        var before = server.ResidentBytes(afterCollection: true);
        await OpenAsync(count);
        await Task.Delay(Silence);
        var (asFound, collected) = (server.ResidentBytes(afterCollection: false), server.ResidentBytes(afterCollection: true));
        streams.ForEach(stream => stream.Dispose());
        return ((double)(asFound - before) / count, (double)(collected - before) / count);

        async Task OpenAsync(int more)
        {
            for (var opened = 0; opened < more; opened += BatchSize)
            {
                // 200 a second, as clients arrive over time and not all at once.
                var pace = Task.Delay(BatchSize * 5);
                streams.AddRange(await Task.WhenAll(Enumerable.Range(0, BatchSize).Select(_ => Verifier.BeginStreamAsync($"{server.Url}/stream", server.Contender, payload.Bytes))));
                await pace;
            }
        }
    }
}
