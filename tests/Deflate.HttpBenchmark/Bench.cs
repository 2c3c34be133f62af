using System.Diagnostics;

namespace Deflate.HttpBenchmark;

/// <summary>The servers of one case, and the rounds in which they take turns.</summary>
internal sealed class Bench : IDisposable
{
    // Enough to keep the server busy, so that little of its time goes to waiting for work.
    public const int Connections = 32;

    private static readonly long Affinity = OperatingSystem.IsLinux() ? Process.GetCurrentProcess().ProcessorAffinity : 0;
    private static readonly int[] Cores = [.. Enumerable.Range(0, 64).Where(core => ((Affinity >> core) & 1) != 0)];

    private readonly Arguments _arguments;
    private readonly string _program;
    private readonly DirectoryInfo? _baseline;

    /// <param name="arguments">The command line.</param>
    /// <param name="contenders">The servers to start now.</param>
    /// <param name="program">The app to run, if not the benchmark's own.</param>
    public Bench(Arguments arguments, IEnumerable<Contender> contenders, string? program = null)
    {
        if (Cores.Length < 2)
        {
            throw new IOException("The benchmark needs Linux and two cores, one for the server and one for wrk.");
        }

        (_arguments, _program) = (arguments, program ?? typeof(Server).Assembly.Location);
        _baseline = arguments.Baseline is null ? null : Overlay(arguments.Baseline);
        Servers = [.. contenders.Select(contender => Start(contender, isTiered: false))];
    }

    public static int ServerCore => Cores[0];

    public static int ClientCore => Cores[^1];

    public static string Method =>
        $"Lower is better throughout. Each server has one core, and wrk has another, with {Connections} connections on loopback. "
        + "Tiered compilation is off, except for the first response, the start-up and pipelined requests. A share of CPU or time is the median of those within interleaved rounds, with its quartiles. "
        + "Allocation can be below that of no compression, since Kestrel needs more buffers for a long plain body. "
        + $"Servers run on .NET {Environment.Version} unless their name says 11.";

    public List<ServerProcess> Servers { get; }

    /// <summary>Measures each server in each round. Each round starts with another server.</summary>
    public static async Task<Dictionary<Contender, List<Cost>>> TakeTurnsAsync(List<ServerProcess> racers, int rounds, Func<ServerProcess, Task<Cost>> measure)
    {
        var costs = racers.ToDictionary(server => server.Contender, _ => new List<Cost>());
        for (var round = 0; round < rounds; round++)
        {
            for (var i = 0; i < racers.Count; i++)
            {
                var server = racers[(round + i) % racers.Count];
                costs[server.Contender].Add(await measure(server));
            }
        }

        return costs;
    }

    /// <summary>Starts a server that is not among <see cref="Servers"/>.</summary>
    /// <param name="contender">What to serve with.</param>
    /// <param name="isTiered">Whether to compile as an app normally does. The code then keeps changing for ten seconds or more of load.</param>
    /// <param name="settings">More environment variables for the runtime.</param>
    public ServerProcess Start(Contender contender, bool isTiered, params (string Name, string Value)[] settings)
    {
        var program = contender.IsBaseline ? Path.Combine(_baseline!.FullName, Path.GetFileName(_program)) : _program;
        string[] dotnet = contender.Runtime == 11
            ? [Path.Combine(_arguments.Net11 ?? throw new ArgumentException("Use run.sh, which finds .NET 11."), "dotnet"), "--roll-forward", "LatestMajor"]
            : ["dotnet"];
        return new ServerProcess(contender, [.. dotnet, program], isTiered, settings);
    }

    /// <summary>What a response costs each contender in each round.</summary>
    public async Task<Dictionary<Contender, List<Cost>>> RaceAsync(int rounds, Func<ServerProcess, Task<Cost>> measure)
    {
        var racers = Servers.FindAll(server => server.Contender != Contender.Plain);
        var costs = await TakeTurnsAsync(racers, rounds, measure);

        // It is there for what it allocates, which needs no rounds.
        foreach (var server in Servers.Except(racers))
        {
            costs[server.Contender] = [await measure(server)];
        }

        return costs;
    }

    public void Dispose()
    {
        Servers.ForEach(server => server.Dispose());
        _baseline?.Delete(recursive: true);
    }

    /// <summary>A copy of the program's folder with another build's libraries.</summary>
    private DirectoryInfo Overlay(string baseline)
    {
        if (!File.Exists(Path.Combine(baseline, "Deflate.Middleware.dll")))
        {
            throw new ArgumentException($"{baseline} holds no Deflate.Middleware.dll.");
        }

        var (source, copy) = (Path.GetDirectoryName(_program)!, Directory.CreateTempSubdirectory("deflate-baseline-"));
        foreach (var file in Directory.GetFiles(source, "*", SearchOption.AllDirectories))
        {
            var target = Path.Combine(copy.FullName, Path.GetRelativePath(source, file));
            Directory.CreateDirectory(Path.GetDirectoryName(target)!);
            File.Copy(file, target);
        }

        foreach (var library in Directory.GetFiles(baseline, "*.dll"))
        {
            File.Copy(library, Path.Combine(copy.FullName, Path.GetFileName(library)), overwrite: true);
        }

        return copy;
    }
}
