using System.Diagnostics;

namespace Deflate.HttpBenchmark.Cases;

/// <summary>A new process's first compressed response, 4 KB of JSON, asked for a second after it began to listen.</summary>
internal static class ColdStart
{
    private const int MaxRounds = 5;

    public static async Task RunAsync(Arguments arguments)
    {
        using var bench = new Bench(arguments, []);
        Contender[] contenders = [.. arguments.Contenders.Except([Contender.StockOptimal]), Contender.Plain];
        var runs = contenders.ToDictionary(contender => contender, _ => new List<Run>());

        // This pays for the client's own compiling.
        await MeasureAsync(bench, Contender.Plain);
        for (var round = 0; round < Math.Min(arguments.Rounds, MaxRounds); round++)
        {
            foreach (var contender in contenders)
            {
                runs[contender].Add(await MeasureAsync(bench, contender));
            }
        }

        var references = Report.References(contenders);
        var times = runs.ToDictionary(entry => entry.Key, Samples (entry) => [.. entry.Value.Select(run => run.Response)]);
        Report.Head("The first compressed response", ["Time (ms)", .. references.Select(reference => $"Time / {reference.Name}"), "Methods compiled for it", "Start-up (ms)"]);
        foreach (var (contender, own) in runs)
        {
            Samples methods = [.. own.Select(run => run.Methods)], starts = [.. own.Select(run => run.Start)];
            var shares = references.Select(reference => Report.Share(times[contender], times[reference]));
            Report.Row(contender.Name, [$"{times[contender].Median:N1}", .. shares, $"{methods.Median:N0}", $"{starts.Median:N0}"]);
        }
    }

    private static async Task<Run> MeasureAsync(Bench bench, Contender contender)
    {
        var clock = Stopwatch.StartNew();
        using var server = bench.Start(contender, isTiered: true);
        var url = server.Url;
        var start = clock.Elapsed;

        // Kestrel, routing and the benchmark's own questions have code to compile too, which would hide the difference.
        var second = Task.Delay(TimeSpan.FromSeconds(1));
        _ = server.CompiledMethods;
        await Verifier.DownloadAsync(url + ServerHooks.PingPath, contender);
        await second;
        var compiled = server.CompiledMethods;
        clock.Restart();
        var download = await Verifier.DownloadAsync($"{url}/orders", contender);
        var run = new Run(start.TotalMilliseconds, clock.Elapsed.TotalMilliseconds, server.CompiledMethods - compiled);
        await Verifier.CheckAsync(download, contender, Payload.Orders().Bytes);
        return run;
    }

    private readonly record struct Run(double Start, double Response, double Methods);
}
