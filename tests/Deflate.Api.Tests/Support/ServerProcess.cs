using System.Collections.Concurrent;
using System.Diagnostics;
using System.Text.RegularExpressions;

namespace Deflate.Api.Tests.Support;

/// <summary>An ASP.NET Core server in a process of its own, on a free loopback port. The soak uses this too.</summary>
internal sealed partial class ServerProcess : IDisposable
{
    private readonly ConcurrentQueue<string> _log = new();
    private readonly TaskCompletionSource<Uri> _listening = new(TaskCreationOptions.RunContinuationsAsynchronously);

    private ServerProcess(ProcessStartInfo start)
    {
        start.RedirectStandardOutput = start.RedirectStandardError = true;
        Process = Process.Start(start)!;
        Process.OutputDataReceived += OnLine;
        Process.ErrorDataReceived += OnLine;
        Process.BeginOutputReadLine();
        Process.BeginErrorReadLine();
    }

    public static string ServiceDll { get; } = Path.Combine(AppContext.BaseDirectory, "Deflate.Api.dll");

    public Process Process { get; }

    public Uri Address => _listening.Task.Result;

    public IEnumerable<string> Log => _log;

    public static Task<ServerProcess> StartServiceAsync(params string[] settings) => StartAsync(ServiceCommand(settings));

    public static string[] ServiceCommand(params string[] settings) =>
        ["dotnet", ServiceDll, "--urls=http://127.0.0.1:0", .. settings.Select(setting => "--" + setting)];

    public static async Task<ServerProcess> StartAsync(string[] command, IEnumerable<KeyValuePair<string, string>>? environment = null)
    {
        var start = new ProcessStartInfo(command[0], command[1..]) { WorkingDirectory = Path.GetPathRoot(AppContext.BaseDirectory) };
        foreach (var (name, value) in environment ?? [])
        {
            start.Environment[name] = value;
        }

        var server = new ServerProcess(start);
        await Task.WhenAny(server._listening.Task, server.Process.WaitForExitAsync(), Task.Delay(TimeSpan.FromMinutes(2)));
        if (!server._listening.Task.IsCompleted)
        {
            server.Dispose();
            throw new InvalidOperationException($"The server did not start:\n{string.Join('\n', server.Log)}");
        }

        return server;
    }

    /// <summary>The files in a folder, and those that a process still holds open there after deleting them.</summary>
    public static string[] FilesHeld(int processId, string folder)
    {
        var open = OperatingSystem.IsLinux() ? Directory.GetFileSystemEntries($"/proc/{processId}/fd").Select(TargetOf) : [];
        return [.. Directory.GetFiles(folder), .. open.Where(path => path.StartsWith(folder + '/', StringComparison.Ordinal))];

        static string TargetOf(string link)
        {
            try
            {
                return new FileInfo(link).LinkTarget ?? "";
            }
            catch (IOException)
            {
                return "";
            }
        }
    }

    /// <summary>Sends SIGTERM.</summary>
    public async Task TerminateAsync()
    {
        using var kill = Process.Start("kill", ["-TERM", $"{Process.Id}"]);
        await kill.WaitForExitAsync();
    }

    public void Dispose()
    {
        Process.Kill();
        Process.WaitForExit();
        Process.Dispose();
    }

    [GeneratedRegex(@"Now listening on: http://(?:localhost|127\.0\.0\.1|\[::\]|0\.0\.0\.0):(\d+)")]
    private static partial Regex Listening();

    private void OnLine(object sender, DataReceivedEventArgs line)
    {
        if (line.Data is not null)
        {
            _log.Enqueue(line.Data);
            if (Listening().Match(line.Data) is { Success: true } match)
            {
                _listening.TrySetResult(new Uri($"http://127.0.0.1:{match.Groups[1]}"));
            }
        }
    }
}
