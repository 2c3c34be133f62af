using System.Runtime.InteropServices;

namespace Deflate.HttpBenchmark;

/// <summary>Loads each contender in turn, round after round, and prints the medians.</summary>
internal static class CpuComparison
{
    // Under full load the JIT takes some ten seconds to reach its last tier.
    private const int WarmUpSeconds = 12;

    public static async Task RunAsync(Arguments arguments)
    {
        var payloads = Payload.Load(arguments.Paths);
        List<ServerProcess> servers = [];
        try
        {
            servers.AddRange(Contender.All.Select(contender => new ServerProcess(contender, arguments.Paths)));
            List<string> rows = [];
            foreach (var (index, payload) in payloads.Index())
            {
                rows.AddRange(await CompareAsync(servers, index, payload, arguments));
            }

            Console.WriteLine("| Body | Middleware | Server CPU for each response (µs) | CPU against stock gzip | Middle half of the rounds | Bytes | Bytes against stock gzip |");
            Console.WriteLine("|---|---|--:|--:|--:|--:|--:|");
            rows.ForEach(Console.WriteLine);
            Console.WriteLine();
            Console.WriteLine(
                $"Medians of {arguments.Rounds} interleaved rounds of {arguments.Seconds} s after a warm-up; wrk with {ServerProcess.Connections} connections " +
                $"on loopback; {RuntimeInformation.FrameworkDescription}, {Environment.ProcessorCount} cores.");
        }
        finally
        {
            servers.ForEach(server => server.Dispose());
        }
    }

    private static async Task<IEnumerable<string>> CompareAsync(List<ServerProcess> servers, int index, Payload payload, Arguments arguments)
    {
        var samples = servers.ToDictionary(server => server, _ => new List<double>());
        Dictionary<ServerProcess, int> bytes = [];
        foreach (var server in servers)
        {
            Console.Error.WriteLine($"{payload.Name}, {payload.Bytes.Length:N0} bytes: warming up {server.Contender.Name}");
            bytes[server] = await VerifyAsync(server);
            await server.MeasureAsync(index, WarmUpSeconds);
        }

        // Each round starts with another contender.
        Console.Error.WriteLine($"Measuring for {arguments.Rounds * arguments.Seconds * servers.Count} s");
        for (var round = 0; round < arguments.Rounds; round++)
        {
            for (var i = 0; i < servers.Count; i++)
            {
                var server = servers[(round + i) % servers.Count];
                samples[server].Add(await server.MeasureAsync(index, arguments.Seconds));
                await VerifyAsync(server);
            }
        }

        var stock = servers.Single(server => server.Contender == Contender.StockGzip);
        return servers.Select(server =>
        {
            // A shared machine's speed drifts by more than the contenders differ, so ratios are taken within a round.
            var ratios = samples[server].Zip(samples[stock], (own, other) => own / other).ToList();
            return $"| {payload.Name}, {payload.Bytes.Length:N0} bytes | {server.Contender.Name} | {Quantile(samples[server], 0.5):N1} " +
                $"| {Quantile(ratios, 0.5):F2} | {Quantile(ratios, 0.25):F2} to {Quantile(ratios, 0.75):F2} " +
                $"| {bytes[server]:N0} | {(double)bytes[server] / bytes[stock]:F2} |";
        });

        Task<int> VerifyAsync(ServerProcess server) => Verifier.FetchAsync($"{server.Url}/{index}", server.Contender.Coding, payload.Bytes);
    }

    private static double Quantile(List<double> values, double share) => values.Order().ElementAt((int)Math.Round(share * (values.Count - 1)));
}
