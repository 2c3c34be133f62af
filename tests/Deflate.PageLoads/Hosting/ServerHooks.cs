namespace Deflate.PageLoads.Hosting;

/// <summary>The two calls that turn an app into a contender's server. Public, since the SDK's templates are given them too.</summary>
public static class ServerHooks
{
    internal const string ContenderVariable = "DEFLATE_BENCHMARK_CONTENDER";

    private static Contender Chosen => Contender.All.Single(contender => contender.Name == Environment.GetEnvironmentVariable(ContenderVariable));

    public static void Add(WebApplicationBuilder builder)
    {
        if (Environment.Version.Major != Chosen.Runtime)
        {
            throw new InvalidOperationException($"This server is meant for .NET {Chosen.Runtime}, but runs on {Environment.Version}.");
        }

        builder.Logging.ClearProviders();
        if (Chosen == Contender.Ours)
        {
            builder.Services.AddDeflateCompression();
        }
        else
        {
            builder.Services.AddResponseCompression(options => options.EnableForHttps = true);
        }
    }

    public static void Use(WebApplication app)
    {
        if (Chosen == Contender.Ours)
        {
            app.UseDeflateCompression();
        }
        else
        {
            app.UseResponseCompression();
        }

        app.Lifetime.ApplicationStarted.Register(() => new Thread(() => ReportCpu(new Uri(app.Urls.Single()).Port)).Start());
    }

    /// <summary>Prints the port, then the CPU time for each line of standard input. It ends with that, so it cannot outlive the benchmark.</summary>
    private static void ReportCpu(int port)
    {
        Console.WriteLine(port);
        while (Console.ReadLine() is not null)
        {
            Console.WriteLine(Environment.CpuUsage.TotalTime.Ticks);
        }

        Environment.Exit(0);
    }
}
