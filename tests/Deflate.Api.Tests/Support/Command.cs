using System.Diagnostics;

namespace Deflate.Api.Tests.Support;

/// <summary>Runs a program to its end.</summary>
internal static class Command
{
    public static async Task<(int ExitCode, string Output)> TryRunAsync(
        string[] command, string? folder = null, IEnumerable<KeyValuePair<string, string>>? environment = null)
    {
        var start = new ProcessStartInfo(command[0], command[1..]) { WorkingDirectory = folder, RedirectStandardOutput = true, RedirectStandardError = true };
        foreach (var (name, value) in environment ?? [])
        {
            start.Environment[name] = value;
        }

        using var process = Process.Start(start)!;
        try
        {
            var output = await Task.WhenAll(process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync()).WaitAsync(TimeSpan.FromMinutes(5));
            await process.WaitForExitAsync();
            return (process.ExitCode, string.Concat(output));
        }
        finally
        {
            process.Kill(entireProcessTree: true);
        }
    }

    public static async Task<string> RunAsync(string[] command, string? folder = null, IEnumerable<KeyValuePair<string, string>>? environment = null)
    {
        var (exitCode, output) = await TryRunAsync(command, folder, environment);
        Assert.True(exitCode == 0, $"{string.Join(' ', command)} exited with {exitCode}:\n{output}");
        return output;
    }

    /// <summary>The start of a command that runs a shell script with mounts that no other process sees.</summary>
    public static async Task<string[]> WithPrivateMountsAsync(string script)
    {
        Prerequisites.Linux("mount namespaces");
        string[] unshare = Environment.IsPrivilegedProcess
            ? [Prerequisites.Program("unshare"), "--mount"]
            : [Prerequisites.Program("unshare"), "--mount", "--map-root-user"];
        Assert.SkipUnless((await TryRunAsync([.. unshare, "true"])).ExitCode == 0, "Mount namespaces are not permitted.");
        return [.. unshare, "sh", "-ec", script + "\nexec \"$@\"", "sh"];
    }
}
