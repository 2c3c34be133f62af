using System.Diagnostics;
using System.Text.RegularExpressions;

namespace Deflate.HttpBenchmark;

/// <summary>A contender in a process of its own, whose CPU time and memory are then all the server's.</summary>
internal sealed partial class ServerProcess : IDisposable
{
    private readonly Process _process;

    /// <param name="contender">What to serve with.</param>
    /// <param name="command">Runs the app, whose path comes last.</param>
    /// <param name="isTiered">Whether tiered compilation is on.</param>
    /// <param name="settings">More environment variables for the runtime.</param>
    public ServerProcess(Contender contender, string[] command, bool isTiered, (string Name, string Value)[] settings)
    {
        Contender = contender;
        var folder = Path.GetDirectoryName(command[^1]);
        var start = new ProcessStartInfo("taskset", ["-c", $"{Bench.ServerCore}", .. command])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            WorkingDirectory = folder,

            // The templates write their data protection keys to the home folder.
            Environment = { [ServerHooks.ContenderVariable] = contender.Name, ["DOTNET_TieredCompilation"] = isTiered ? "1" : "0", ["HOME"] = folder },
        };
        foreach (var (name, value) in settings)
        {
            start.Environment[name] = value;
        }

        _process = Process.Start(start)!;
    }

    public Contender Contender { get; }

    public string Url => Urls[0];

    public string Http2Url => Urls[1];

    /// <summary>Whether wrk sends its requests in batches.</summary>
    public bool IsPipelined { get; set; }

    /// <summary>Headers for every request besides Accept-Encoding, each written <c>Name: value</c>.</summary>
    public string[] Headers { get; set; } = [];

    public long CompiledMethods => Ask("now").CompiledMethods;

    public TimeSpan Cpu => Ask("now").Cpu;

    public long PeakResidentBytes
    {
        get
        {
            _process.Refresh();
            return _process.PeakWorkingSet64;
        }
    }

    private string[] Urls => field ??= _process.StandardOutput.ReadLine()?.Split(' ') ?? throw new IOException($"The server for {Contender.Name} did not start.");

    /// <summary>Gives the server its bodies, which it numbers in this order.</summary>
    public async Task StoreAsync(params IEnumerable<Payload> payloads)
    {
        foreach (var payload in payloads)
        {
            using var response = await Verifier.Client.PostAsync($"{Url}/bodies", new ByteArrayContent(payload.Bytes) { Headers = { ContentType = new(payload.ContentType) } });
            response.EnsureSuccessStatusCode();
        }
    }

    /// <summary>Loads the server with wrk.</summary>
    /// <param name="path">What to ask for.</param>
    /// <param name="seconds">How long the load lasts. About the last 0.8 seconds are measured.</param>
    public async Task<Cost> MeasureAsync(string path, int seconds)
    {
        string[] lines = Contender.AcceptEncoding is null ? Headers : [.. Headers, $"Accept-Encoding: {Contender.AcceptEncoding}"];
        var headers = lines.SelectMany(header => new[] { "-H", header });
        string[] script = IsPipelined ? ["-s", Path.Combine(AppContext.BaseDirectory, "pipeline.lua")] : [];
        string[] arguments = ["-t1", $"-c{Bench.Connections}", $"-d{seconds}s", "--timeout", "30s", .. headers, .. script, Url + path];
        using var wrk = Process.Start(new ProcessStartInfo("taskset", ["-c", $"{Bench.ClientCore}", "wrk", .. arguments]) { RedirectStandardOutput = true })!;
        await Task.Delay(TimeSpan.FromSeconds(seconds - 0.85));
        var before = Ask("now");
        await Task.Delay(TimeSpan.FromSeconds(0.8));
        var after = Ask("now");
        var report = await wrk.StandardOutput.ReadToEndAsync();
        await wrk.WaitForExitAsync();

        // The next contender shares the core, so this one first finishes the responses that wrk has left behind.
        Ask(ServerHooks.Drain);
        double responses = after.Responses - before.Responses;
        return responses > 0 && wrk.ExitCode == 0 && !Errors().IsMatch(report)
            ? new((after.Cpu - before.Cpu).TotalMicroseconds / responses, (after.Allocated - before.Allocated) / responses)
            : throw new InvalidDataException($"wrk met errors with {Contender.Name}:\n{report}");
    }

    public long ResidentBytes(bool afterCollection) => Ask(afterCollection ? ServerHooks.Collect : "now").Resident;

    /// <summary>The live managed heap, and the resident memory, after a full collection.</summary>
    public (long Heap, long Resident) Collect()
    {
        var figures = Ask(ServerHooks.Collect);
        return (figures.Heap, figures.Resident);
    }

    public void Dispose()
    {
        _process.Kill();
        _process.WaitForExit();
        _process.Dispose();
    }

    [GeneratedRegex("Non-2xx|Socket errors")]
    private static partial Regex Errors();

    private (long Responses, TimeSpan Cpu, long Resident, long Allocated, long CompiledMethods, long Heap) Ask(string question)
    {
        // The addresses are the first line that the server prints.
        _ = Url;
        _process.StandardInput.WriteLine(question);
        var figures = Array.ConvertAll((_process.StandardOutput.ReadLine() ?? throw new IOException($"The server for {Contender.Name} has exited.")).Split(' '), long.Parse);
        return (figures[0], new TimeSpan(figures[1]), figures[2], figures[3], figures[4], figures[5]);
    }
}
