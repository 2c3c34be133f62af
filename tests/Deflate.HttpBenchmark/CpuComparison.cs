using System.Runtime.InteropServices;

namespace Deflate.HttpBenchmark;

/// <summary>Loads each contender in turn, round after round, and prints the medians.</summary>
internal static class CpuComparison
{
    // Under full load the JIT takes some ten seconds to reach its last tier.
    private const int WarmUpRounds = 4;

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

            Console.WriteLine("| Body | Middleware | Server CPU for each response (µs) | Range (µs) | CPU against stock gzip | Bytes | Bytes against stock gzip |");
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
            bytes[server] = await VerifyAsync(server);
        }

        // Each round starts with another contender.
        for (var round = -WarmUpRounds; round < arguments.Rounds; round++)
        {
            Console.Error.WriteLine($"{payload.Name}, {payload.Bytes.Length:N0} bytes: {(round < 0 ? "warm-up" : $"round {round + 1}")}");
            for (var i = 0; i < servers.Count; i++)
            {
                var server = servers[(round + WarmUpRounds + i) % servers.Count];
                var cpu = await server.MeasureAsync(index, arguments.Seconds);
                await VerifyAsync(server);
                if (round >= 0)
                {
                    samples[server].Add(cpu);
                }
            }
        }

        var stock = servers.Single(server => server.Contender == Contender.StockGzip);
        return servers.Select(server =>
            $"| {payload.Name}, {payload.Bytes.Length:N0} bytes | {server.Contender.Name} | {Median(samples[server]):N1} " +
            $"| {samples[server].Min():N1} to {samples[server].Max():N1} | {Median(samples[server]) / Median(samples[stock]):F2} " +
            $"| {bytes[server]:N0} | {(double)bytes[server] / bytes[stock]:F2} |");

        Task<int> VerifyAsync(ServerProcess server) => Verifier.FetchAsync($"{server.Url}/{index}", server.Contender.Coding, payload.Bytes);
    }

    private static double Median(List<double> values)
    {
        var sorted = values.Order().ToList();
        return (sorted[(sorted.Count - 1) / 2] + sorted[sorted.Count / 2]) / 2;
    }
}
