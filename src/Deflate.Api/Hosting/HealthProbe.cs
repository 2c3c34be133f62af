namespace Deflate.Api.Hosting;

/// <summary>Asks a running service for /healthz. The container image has no shell or curl to do it with.</summary>
internal static class HealthProbe
{
    public const string Argument = "--check-health";

    /// <summary>Finds the address as the server does, and returns the exit code: 0 if healthy, else 1.</summary>
    public static async Task<int> RunAsync(string[] args)
    {
        var settings = new ConfigurationBuilder().AddEnvironmentVariables("ASPNETCORE_").AddCommandLine(args).Build();
        var address = BindingAddress.Parse(
            First(WebHostDefaults.ServerUrlsKey) ?? (First(WebHostDefaults.HttpPortsKey) is { } port ? $"http://*:{port}" : ServerSetup.DefaultUrl));
        var host = address.Host is "*" or "+" or "0.0.0.0" or "[::]" ? "localhost" : address.Host;

        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false }) { Timeout = TimeSpan.FromSeconds(5) };
        try
        {
            Console.WriteLine(await client.GetStringAsync($"{address.Scheme}://{host}:{address.Port}/healthz"));
            return 0;
        }
        catch (Exception e) when (e is HttpRequestException or TaskCanceledException)
        {
            await Console.Error.WriteLineAsync(e.Message);
            return 1;
        }

        string? First(string key) => settings[key]?.Split(';', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries).FirstOrDefault();
    }
}
