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
    public ServerProcess(Contender contender, string[] command, bool isTiered)
    {
        Contender = contender;
        var folder = Path.GetDirectoryName(command[^1]);
        _process = Process.Start(new ProcessStartInfo("taskset", ["-c", $"{Bench.ServerCore}", .. command])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            WorkingDirectory = folder,

            // The templates write their data protection keys to the home folder.
            Environment = { [ServerHooks.ContenderVariable] = contender.Name, ["DOTNET_TieredCompilation"] = isTiered ? "1" : "0", ["HOME"] = folder },
        })!;
    }

    public Contender Contender { get; }

    public string Url => field ??= _process.StandardOutput.ReadLine() ?? throw new IOException($"The server for {Contender.Name} did not start.");

    /// <summary>Headers for every request besides Accept-Encoding, each written <c>Name: value</c>.</summary>
    public string[] Headers { get; set; } = [];

    public long CompiledMethods => Ask("now").CompiledMethods;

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
        var headers = Headers.Append($"Accept-Encoding: {Contender.AcceptEncoding}").SelectMany(header => new[] { "-H", header });
        string[] arguments = ["-t1", $"-c{Bench.Connections}", $"-d{seconds}s", "--timeout", "30s", .. headers, Url + path];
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

    public void Dispose()
    {
        _process.Kill();
        _process.WaitForExit();
        _process.Dispose();
    }

    [GeneratedRegex("Non-2xx|Socket errors")]
    private static partial Regex Errors();

    private (long Responses, TimeSpan Cpu, long Resident, long Allocated, long CompiledMethods) Ask(string question)
    {
        // The address is the first line that the server prints.
        _ = Url;
        _process.StandardInput.WriteLine(question);
        var figures = Array.ConvertAll((_process.StandardOutput.ReadLine() ?? throw new IOException($"The server for {Contender.Name} has exited.")).Split(' '), long.Parse);
        return (figures[0], new TimeSpan(figures[1]), figures[2], figures[3], figures[4]);
    }
}
