using System.Diagnostics;
using System.Text.RegularExpressions;

namespace Deflate.HttpBenchmark;

/// <summary>A contender in a process of its own, whose CPU time is then all the server's.</summary>
internal sealed partial class ServerProcess : IDisposable
{
    // Enough to keep the server busy, so that little of its time goes to waiting for work.
    public const int Connections = 32;

    private readonly Process _process;

    public ServerProcess(Contender contender, IEnumerable<string> paths)
    {
        Contender = contender;
        string[] arguments = [typeof(Server).Assembly.Location, "--serve", contender.Name, .. paths];
        _process = Process.Start(new ProcessStartInfo("dotnet", arguments) { RedirectStandardInput = true, RedirectStandardOutput = true })!;
        Url = _process.StandardOutput.ReadLine() ?? throw new IOException($"The server for {contender.Name} did not start.");
    }

    public Contender Contender { get; }

    public string Url { get; }

    /// <summary>Loads the server with wrk, and returns its CPU time, user and kernel, in microseconds for each response.</summary>
    public async Task<double> MeasureAsync(int payload, int seconds)
    {
        var before = CpuTime();
        string[] arguments = ["-t1", $"-c{Connections}", $"-d{seconds}s", "--timeout", "30s", "-H", $"Accept-Encoding: {Contender.Coding ?? "identity"}", $"{Url}/{payload}"];
        using var wrk = Process.Start(new ProcessStartInfo("wrk", arguments) { RedirectStandardOutput = true })!;
        var report = await wrk.StandardOutput.ReadToEndAsync();
        await wrk.WaitForExitAsync();
        var used = CpuTime() - before;

        return long.TryParse(Requests().Match(report).Groups[1].Value, out var requests) && requests > 0 && !Errors().IsMatch(report)
            ? used.TotalMicroseconds / requests
            : throw new InvalidDataException($"wrk met errors with {Contender.Name}:\n{report}");
    }

    public void Dispose()
    {
        _process.StandardInput.Close();
        _process.WaitForExit();
        _process.Dispose();
    }

    [GeneratedRegex(@"(\d+) requests in")]
    private static partial Regex Requests();

    [GeneratedRegex("Non-2xx|Socket errors")]
    private static partial Regex Errors();

    private TimeSpan CpuTime()
    {
        _process.Refresh();
        return _process.TotalProcessorTime;
    }
}
