using System.Diagnostics;

namespace Deflate.HttpBenchmark.Cases;

/// <summary>The time from a process's launch until its app has started. The app has routing and nothing else.</summary>
internal static class StartUp
{
    // A start is short and noisy, so each round has several.
    private const int StartsInARound = 3;

    public static Task RunAsync(Arguments arguments)
    {
        using var bench = new Bench(arguments, []);
        Contender[] contenders = [.. arguments.Builds, Contender.StockGzip, Contender.Plain];
        var times = contenders.ToDictionary(contender => contender, _ => new Samples());

        // This brings the files into the page cache.
        Measure(bench, Contender.Ours);
        for (var start = 0; start < arguments.Rounds * StartsInARound; start++)
        {
            foreach (var contender in contenders)
            {
                times[contender].Add(Measure(bench, contender));
            }
        }

        Report.Head("Start-up", "Time (ms)", $"Beyond {Contender.Plain.Name} (ms)");
        foreach (var (contender, own) in times)
        {
            Samples added = [.. own.Zip(times[Contender.Plain], (time, bare) => time - bare)];
            Report.Row(contender.Name, $"{own.Median:N0}", $"{added.Median:N0} ({added.Quantile(0.25):N0} to {added.Quantile(0.75):N0})");
        }

        return Task.CompletedTask;
    }

    private static double Measure(Bench bench, Contender contender)
    {
        var clock = Stopwatch.StartNew();
        using var server = bench.Start(contender, isTiered: true);
        _ = server.Url;
        return clock.Elapsed.TotalMilliseconds;
    }
}
