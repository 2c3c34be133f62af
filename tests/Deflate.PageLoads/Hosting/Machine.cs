using System.Diagnostics;
using System.Numerics;

namespace Deflate.PageLoads.Hosting;

/// <summary>What all trials share: the cores, the runtimes, a certificate and a temporary folder.</summary>
internal sealed class Machine : IDisposable
{
    private readonly DirectoryInfo _folder;

    /// <summary>Keeps one core for the servers, and moves this process off it. The browser and nginx inherit that.</summary>
    /// <remarks>Deflate's level follows the load on its cores, and a real server does not share them with its visitors' browsers.</remarks>
    public Machine(string net11)
    {
        if (!OperatingSystem.IsLinux() || Environment.ProcessorCount < 2)
        {
            throw new PlatformNotSupportedException("This benchmark needs Linux and two cores.");
        }

        var cores = (ulong)Process.GetCurrentProcess().ProcessorAffinity;
        ServerCore = BitOperations.TrailingZeroCount(cores);
        var others = cores & ~(1UL << ServerCore);
        using var taskset = Process.Start(new ProcessStartInfo("taskset", ["--all-tasks", "--pid", $"{others:x}", $"{Environment.ProcessId}"]) { RedirectStandardOutput = true })!;
        taskset.StandardOutput.ReadToEnd();

        Net11 = net11;
        _folder = Directory.CreateTempSubdirectory("deflate-page-loads-");
        Certificate = Certificate.Create(_folder.FullName);
    }

    public int ServerCore { get; }

    /// <summary>The folder of the .NET 11 runtime.</summary>
    public string Net11 { get; }

    public Certificate Certificate { get; }

    /// <summary>The path of an installed program.</summary>
    public static string Find(string program) =>
        $"{Environment.GetEnvironmentVariable("PATH")}:/usr/sbin".Split(':').Select(folder => Path.Combine(folder, program)).FirstOrDefault(File.Exists)
        ?? throw new FileNotFoundException($"This benchmark needs {program}, which is not on the PATH.");

    public string NewFolder() => _folder.CreateSubdirectory(Path.GetRandomFileName()).FullName;

    public void Dispose() => _folder.Delete(recursive: true);
}
