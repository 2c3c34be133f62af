using System.Net;

namespace Deflate.HttpBenchmark;

/// <summary>The app under load. Bodies are serialized beforehand, so that contenders differ in compression alone.</summary>
internal static class Server
{
    /// <summary>Prints its address, and serves until standard input closes, so that it cannot outlive the benchmark.</summary>
    public static async Task RunAsync(Contender contender, Payload[] payloads)
    {
        await using var app = Build(contender);
        foreach (var (index, payload) in payloads.Index())
        {
            app.MapGet($"/{index}", () => Results.Bytes(payload.Bytes, "application/json"));
        }

        await app.StartAsync();
        Console.WriteLine(app.Urls.Single());
        await Console.OpenStandardInput().CopyToAsync(Stream.Null);
    }

    public static WebApplication Build(Contender contender)
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0));
        contender.Add(builder.Services.AddRouting());
        var app = builder.Build();
        contender.Use(app);
        return app;
    }
}
