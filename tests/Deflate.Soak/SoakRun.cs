using System.Diagnostics;

namespace Deflate.Soak;

/// <summary>Loads the service and the middleware together for a fixed time, or until the first failure.</summary>
internal static class SoakRun
{
    private const int BusyClients = 6;
    private const int StallingClients = 2;
    private const int MaxRequestsPerClient = 1_000_000;

    public static async Task<int> RunAsync(TimeSpan duration)
    {
        using var service = await Target.StartAsync(
            "Service", ServerProcess.ServiceCommand("Service:ClientTimeout=00:00:05", $"Service:MaxDecodedBytes={Scenarios.DecodedLimit}", "Logging:LogLevel:Deflate=Warning"));
        using var middleware = await Target.StartAsync("Middleware", ["dotnet", typeof(SoakRun).Assembly.Location, EchoApp.Argument]);
        Scenarios[] plans = [new ServiceScenarios(service), new MiddlewareScenarios(middleware)];

        Console.WriteLine($"{duration.TotalSeconds} s, {BusyClients + StallingClients} clients for each server, 256 MiB heap limit, {Environment.ProcessorCount} cores");
        var clock = Stopwatch.StartNew();
        var clients = Task.WhenAll(plans.SelectMany(plan => Enumerable.Range(0, BusyClients + StallingClients).Select(client => Task.Run(async () =>
        {
            var choices = (client < BusyClients ? plan.Busy : plan.Stalling).SelectMany(scenario => Enumerable.Repeat(scenario, scenario.Weight)).ToArray();
            for (var turn = 0; turn < MaxRequestsPerClient && clock.Elapsed < duration && !service.HasFailed && !middleware.HasFailed; turn++)
            {
                var scenario = choices[(client + turn) % choices.Length];
                await plan.Target.PlayAsync(scenario.Name, client * MaxRequestsPerClient + turn, scenario.PlayAsync);
            }
        }))));

        do
        {
            service.SampleMemory();
            middleware.SampleMemory();
        }
        while (await Task.WhenAny(clients, Task.Delay(250)) != clients && clock.Elapsed < duration);

        await clients;
        foreach (var plan in plans)
        {
            await plan.Target.ReportAsync(plan.Busy.Concat(plan.Stalling).Select(scenario => scenario.Name));
        }

        var hasFailed = service.HasFailed || middleware.HasFailed;
        Console.WriteLine(hasFailed ? "\nFAILED" : "\nPassed");
        return hasFailed ? 1 : 0;
    }
}
