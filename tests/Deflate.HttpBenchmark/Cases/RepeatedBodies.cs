using System.IO.Compression;

namespace Deflate.HttpBenchmark.Cases;

/// <summary>The same body, in one write, for every request.</summary>
internal static class RepeatedBodies
{
    private const string Path = "/repeated";

    // A second of load earns a body its improvements. This is how long they may then take.
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);

    public static async Task RunAsync(Arguments arguments, Payload payload)
    {
        using var bench = new Bench(arguments, [.. arguments.Contenders, Contender.Plain]);
        foreach (var server in bench.Servers)
        {
            await server.StoreAsync(payload);
            await server.MeasureAsync(Path, seconds: 1);
        }

        await Task.WhenAll(bench.Servers.Select(AwaitImprovementAsync));
        var costs = await bench.RaceAsync(arguments.Rounds, server => server.MeasureAsync(Path, seconds: 1));
        Dictionary<Contender, long> bytes = [];
        foreach (var server in bench.Servers)
        {
            var download = await Verifier.DownloadAsync(server.Url + Path, server.Contender);
            var sent = server.Contender.IsBaseline ? server.Contender with { Coding = download.Coding } : server.Contender.Improved;
            bytes[server.Contender] = await Verifier.CheckAsync(download, sent, payload.Bytes);
        }

        Report.Race($"Repeats: {payload.Name}", costs, bytes);
        BrotliEncoder.TryCompress(payload.Bytes, new byte[BrotliEncoder.GetMaxCompressedLength(payload.Bytes.Length)], out var best, quality: 11, window: 22);
        Console.WriteLine($"\nBrotli at 11 takes {best:N0} bytes. Deflate sends {(double)bytes[Contender.Ours] / best:F3} of that.");
    }

    private static async Task AwaitImprovementAsync(ServerProcess server)
    {
        using var patience = new CancellationTokenSource(Patience);
        while (!patience.IsCancellationRequested && (await Verifier.DownloadAsync(server.Url + Path, server.Contender)).Coding != server.Contender.Improved.Coding)
        {
            await Task.Delay(200);
        }
    }
}
