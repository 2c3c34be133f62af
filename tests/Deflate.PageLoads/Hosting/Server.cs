using System.Diagnostics;
using System.Globalization;

namespace Deflate.PageLoads.Hosting;

/// <summary>An app with a contender, on HTTPS at a loopback port. It has its own process, whose CPU time is then all the server's.</summary>
internal sealed class Server : IDisposable
{
    private readonly Process _process;

    public Server(AppProgram program, Contender contender, Machine machine)
    {
        Contender = contender;
        string[] dotnet = contender.Runtime == 11 ? [Path.Combine(machine.Net11, "dotnet"), "--roll-forward", "LatestMajor"] : ["dotnet"];
        _process = Process.Start(new ProcessStartInfo("taskset", ["-c", $"{machine.ServerCore}", .. dotnet, .. program.Arguments])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            WorkingDirectory = program.Folder,
            Environment =
            {
                [ServerHooks.ContenderVariable] = contender.Name,
                ["ASPNETCORE_ENVIRONMENT"] = "Production",
                ["ASPNETCORE_URLS"] = "https://127.0.0.1:0",
                ["Kestrel__Certificates__Default__Path"] = machine.Certificate.File,
                ["Kestrel__Certificates__Default__KeyPath"] = machine.Certificate.KeyFile,

                // Recompiling, and threads that spin while they wait for work, would each cost more than a page.
                ["DOTNET_TieredCompilation"] = "0",
                ["DOTNET_ThreadPool_UnfairSemaphoreSpinLimit"] = "0",

                // The templates keep their data protection keys there, so one cookie is good for all of an app's servers.
                ["HOME"] = program.Folder,
            },
        })!;
        Port = (int)ReadNumber();
    }

    public Contender Contender { get; }

    public int Port { get; }

    /// <summary>The process's CPU time so far.</summary>
    public TimeSpan ReadCpu()
    {
        _process.StandardInput.WriteLine();
        return new TimeSpan(ReadNumber());
    }

    public void Dispose()
    {
        _process.StandardInput.Close();
        _process.WaitForExit();
        _process.Dispose();
    }

    private long ReadNumber() =>
        long.Parse(_process.StandardOutput.ReadLine() ?? throw new IOException($"The server for {Contender.Name} has exited."), CultureInfo.InvariantCulture);
}
