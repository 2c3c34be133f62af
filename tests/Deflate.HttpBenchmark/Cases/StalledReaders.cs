using System.Net;

namespace Deflate.HttpBenchmark.Cases;

/// <summary>Many clients that begin a long download, and read nothing after its headers.</summary>
internal static class StalledReaders
{
    private const int BatchSize = 10;

    // Past the time after which an encoder is given back.
    private static readonly TimeSpan Silence = TimeSpan.FromSeconds(3);

    public static Task RunNewAsync(Arguments arguments) => RunAsync(arguments, "that never repeats", Payload.Download(8_000_000), stampAt: 0);

    public static Task RunChangedAsync(Arguments arguments)
    {
        var payload = Payload.Download(4_000_000);
        return RunAsync(arguments, "that is remembered, with a new end", payload, stampAt: payload.Bytes.Length - Server.StampLength);
    }

    private static async Task RunAsync(Arguments arguments, string remark, Payload payload, int stampAt)
    {
        var count = arguments.IsQuick ? 100 : 300;
        Report.Head($"KB for each of {count} stalled readers of {payload.Name} {remark}", "Live heap", $"Beyond {Contender.Plain.Name}", "Resident", $"Beyond {Contender.Plain.Name}");
        foreach (var version in new[] { HttpVersion.Version11, HttpVersion.Version20 })
        {
            using var bench = new Bench(arguments, [Contender.Plain, .. arguments.Builds, Contender.StockGzip]);
            var results = await Task.WhenAll(bench.Servers.Select(server => Task.Run(() => MeasureAsync(server, version, payload, stampAt, count))));
            foreach (var (server, (heap, resident)) in bench.Servers.Zip(results))
            {
                Report.Row($"{server.Contender.Name}, HTTP/{version}", $"{heap:N0}", $"{heap - results[0].Heap:N0}", $"{resident:N0}", $"{resident - results[0].Resident:N0}");
            }
        }

        Console.WriteLine("\nBoth are taken after a full collection. Stock gzip's encoder is native, so it shows only as resident.");
    }

    private static async Task<(double Heap, double Resident)> MeasureAsync(ServerProcess server, Version version, Payload payload, int stampAt, int count)
    {
        var (contender, url) = (server.Contender, (version.Major == 2 ? server.Http2Url : server.Url) + "/download");
        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false, MaxResponseDrainSize = 0, EnableMultipleHttp2Connections = true })
        {
            DefaultRequestVersion = version,
        };
        await server.StoreAsync(payload);

        // These pay for compiled code and pools, and have the body remembered if it is short enough.
        for (var i = 0; i < 3; i++)
        {
            await Verifier.FetchAsync($"{server.Url}/download", contender, payload.Bytes);
        }

        var before = server.Collect();
        List<HttpResponseMessage> readers = [];
        while (readers.Count < count)
        {
            readers.AddRange(await Task.WhenAll(Enumerable.Range(0, BatchSize).Select(_ => Verifier.OpenAsync(client, url, contender, $"{Server.StampAtHeader}: {stampAt}"))));
        }

        await UntilIdleAsync(server);
        await Task.Delay(Silence);
        var after = server.Collect();

        // A server could save memory by dropping its readers.
        foreach (var reader in new[] { readers[0], readers[^1] })
        {
            await Verifier.CheckAsync(await Verifier.ReadAsync(reader), contender, payload.Bytes, stampAt..(stampAt + Server.StampLength));
        }

        readers.ForEach(reader => reader.Dispose());
        return ((after.Heap - before.Heap) / 1000.0 / count, (after.Resident - before.Resident) / 1000.0 / count);
    }

    private static async Task UntilIdleAsync(ServerProcess server)
    {
        TimeSpan before;
        do
        {
            before = server.Cpu;
            await Task.Delay(300);
        }
        while (server.Cpu - before > TimeSpan.FromMilliseconds(15));
    }
}
