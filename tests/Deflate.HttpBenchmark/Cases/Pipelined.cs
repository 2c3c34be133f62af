namespace Deflate.HttpBenchmark.Cases;

/// <summary>
/// What a short response costs beyond its system calls. These servers compile as an app does, since the framework's
/// precompiled code is slower than what the JIT makes of it, and would hide some of our share.
/// </summary>
internal static class Pipelined
{
    private const int MaxWarmUpSeconds = 20;

    // The benchmark's own questions and the timers compile a few methods now and then.
    private const int SettledMethodsASecond = 20;

    public static Task RunTinyAsync(Arguments arguments) => RaceAsync(
        arguments, "no Accept-Encoding", Payload.Tiny(), isUnique: false, [.. WithStock(arguments).Select(build => build.Unasked), Contender.Plain.Unasked]);

    public static Task RunImageAsync(Arguments arguments) => RaceAsync(
        arguments, "a browser's Accept-Encoding", Payload.Image(), isUnique: false, [.. WithStock(arguments).Select(build => build.Uncompressed), Contender.Plain]);

    public static Task RunLevel3Async(Arguments arguments)
    {
        Contender[] baseline = arguments.Baseline is null ? [] : [Contender.BaselineAtLevel(3)];
        return RaceAsync(arguments, "never repeats", Payload.Json(arguments), isUnique: true, [Contender.AtLevel(3), .. baseline, Contender.StockGzip]);
    }

    private static Contender[] WithStock(Arguments arguments) => [.. arguments.Builds, Contender.StockGzip];

    /// <summary>The last contender is the one that the others are measured against.</summary>
    private static async Task RaceAsync(Arguments arguments, string remark, Payload payload, bool isUnique, Contender[] contenders)
    {
        var path = isUnique ? "/unique" : "/repeated";
        using var bench = new Bench(arguments, []);

        // On one core the runtime would wait ten times as long as elsewhere before it optimizes hot code.
        bench.Servers.AddRange(contenders.Select(contender => bench.Start(contender, isTiered: true, ("DOTNET_TC_DelaySingleProcMultiplier", "1"))));
        Dictionary<Contender, int> sizes = [];
        foreach (var server in bench.Servers)
        {
            server.IsPipelined = true;
            await server.StoreAsync(payload);
            await WarmUpAsync(server, path);
            var download = await Verifier.DownloadAsync(server.Url + path, server.Contender);
            sizes[server.Contender] = await Verifier.CheckAsync(download, server.Contender, payload.Bytes, isUnique ? Server.StampIn(payload.Bytes) : default);
        }

        var costs = await Bench.TakeTurnsAsync(bench.Servers, arguments.Rounds, server => server.MeasureAsync(path, seconds: 1));

        var cpu = costs.ToDictionary(entry => entry.Key, Samples (entry) => [.. entry.Value.Select(cost => cost.Cpu)]);
        Report.Head($"Pipelined, JIT warm: {payload.Name}, {remark}", "CPU (µs)", $"CPU / {contenders[^1].Name}", "Bytes", "Allocated (B)");
        foreach (var contender in contenders)
        {
            Samples allocated = [.. costs[contender].Select(cost => cost.Allocated)];
            Report.Row(contender.Name, $"{cpu[contender].Median:N2}", Report.Share(cpu[contender], cpu[contenders[^1]]), $"{sizes[contender]:N0}", $"{allocated.Median:N0}");
        }
    }

    /// <summary>Loads the server until the JIT has stopped.</summary>
    private static async Task WarmUpAsync(ServerProcess server, string path)
    {
        for (var second = 0; second < MaxWarmUpSeconds; second++)
        {
            var before = server.CompiledMethods;
            await server.MeasureAsync(path, seconds: 1);
            if (server.CompiledMethods - before <= SettledMethodsASecond)
            {
                return;
            }
        }

        throw new InvalidDataException($"{server.Contender.Name} was still compiling after {MaxWarmUpSeconds} seconds of load.");
    }
}
