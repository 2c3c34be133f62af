using System.Diagnostics;

namespace Deflate.HttpBenchmark.Cases;

/// <summary>The time from a process's launch until its app has started. The app has routing and nothing else.</summary>
/// <remarks>Work that is put off until after the start shows in a request that is sent at once.</remarks>
internal static class StartUp
{
    // A start is short and noisy, so each round has several.
    private const int StartsInARound = 3;

    public static async Task RunAsync(Arguments arguments)
    {
        using var bench = new Bench(arguments, []);
        Contender[] contenders = [.. arguments.Builds, Contender.StockGzip, Contender.Plain];
        var runs = contenders.ToDictionary(contender => contender, _ => new List<Run>());

        // This fills the page cache, and pays for the client's own compiling.
        await MeasureAsync(bench, Contender.Ours);
        for (var start = 0; start < arguments.Rounds * StartsInARound; start++)
        {
            foreach (var contender in contenders)
            {
                runs[contender].Add(await MeasureAsync(bench, contender));
            }
        }

        Report.Head("Milliseconds from the launch", "Started", $"Beyond {Contender.Plain.Name}", "First response, asked for at once", $"Beyond {Contender.Plain.Name}");
        foreach (var (contender, own) in runs)
        {
            Report.Row(contender.Name, [.. Cells(own, run => run.Started), .. Cells(own, run => run.Answered)]);
        }

        string[] Cells(List<Run> own, Func<Run, double> figure)
        {
            Samples times = [.. own.Select(figure)], added = [.. own.Zip(runs[Contender.Plain], (run, bare) => figure(run) - figure(bare))];
            return [$"{times.Median:N0}", $"{added.Median:N0} ({added.Quantile(0.25):N0} to {added.Quantile(0.75):N0})"];
        }
    }

    private static async Task<Run> MeasureAsync(Bench bench, Contender contender)
    {
        var clock = Stopwatch.StartNew();
        using var server = bench.Start(contender, isTiered: true);
        var url = server.Url;
        var started = clock.Elapsed;
        var download = await Verifier.DownloadAsync($"{url}/orders", contender);
        var run = new Run(started.TotalMilliseconds, clock.Elapsed.TotalMilliseconds);
        await Verifier.CheckAsync(download, contender, Payload.Orders().Bytes);
        return run;
    }

    private readonly record struct Run(double Started, double Answered);
}
