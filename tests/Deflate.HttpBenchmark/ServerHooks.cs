using System.Net;
using System.Runtime;
using Microsoft.AspNetCore.Server.Kestrel.Core;

namespace Deflate.HttpBenchmark;

/// <summary>The two calls that turn an app into a contender's server. Public, since the SDK's templates are given them too.</summary>
public static class ServerHooks
{
    internal const string ContenderVariable = "DEFLATE_BENCHMARK_CONTENDER";
    internal const string Collect = "collect";
    internal const string Drain = "drain";

    /// <summary>Is answered after routing, and before any compression.</summary>
    internal const string PingPath = "/ping";

    private static long _responses;

    private static Contender Chosen => Contender.Named(Environment.GetEnvironmentVariable(ContenderVariable)!);

    public static void Add(WebApplicationBuilder builder)
    {
        if (Environment.Version.Major != Chosen.Runtime)
        {
            throw new InvalidOperationException($"{Chosen.Name} is meant for .NET {Chosen.Runtime}, but runs on {Environment.Version}.");
        }

        builder.Logging.ClearProviders();
        builder.WebHost.ConfigureKestrel(kestrel =>
        {
            kestrel.Listen(IPAddress.Loopback, 0);
            kestrel.Listen(IPAddress.Loopback, 0, listen => listen.Protocols = HttpProtocols.Http2);
        });
        Chosen.Add(builder.Services);
    }

    public static void Use(WebApplication app)
    {
        app.Use(next => context =>
        {
            Interlocked.Increment(ref _responses);
            return context.Request.Path == PingPath ? Task.CompletedTask : next(context);
        });
        Chosen.Use(app);
        app.Lifetime.ApplicationStarted.Register(() => new Thread(() => AnswerQuestions(string.Join(' ', app.Urls))).Start());
    }

    /// <summary>Prints the addresses, then answers each line of standard input, and ends with it, so that it cannot outlive the benchmark.</summary>
    private static void AnswerQuestions(string urls)
    {
        Console.WriteLine(urls);
        while (Console.ReadLine() is { } line)
        {
            if (line == Collect)
            {
                GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
            }
            else if (line == Drain)
            {
                SpinWait.SpinUntil(() => ThreadPool.PendingWorkItemCount == 0, TimeSpan.FromSeconds(5));
            }

            long[] figures =
            [
                Interlocked.Read(ref _responses), Environment.CpuUsage.TotalTime.Ticks, Environment.WorkingSet,
                GC.GetTotalAllocatedBytes(precise: true), JitInfo.GetCompiledMethodCount(), GC.GetTotalMemory(forceFullCollection: false),
            ];
            Console.WriteLine(string.Join(' ', figures));
        }

        Environment.Exit(0);
    }
}
