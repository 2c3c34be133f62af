namespace Deflate.PageLoads.Hosting;

/// <summary>A server, with or without a cache of its own in front, as a browser finds it.</summary>
internal sealed class Deployment(Server server, Nginx? proxy) : IDisposable
{
    /// <summary>The site. The browser takes all its hosts for 127.0.0.1.</summary>
    public const string Domain = "example.test";
    public const string AppHost = $"app.{Domain}";
    public const string ApiHost = $"api.{Domain}";

    public Server Server => server;

    public string AppOrigin => $"https://{AppHost}:{proxy?.Port ?? server.Port}";

    public static async Task<Deployment> StartAsync(AppProgram program, Contender contender, bool isProxied, Machine machine)
    {
        var server = new Server(program, contender, machine);
        if (!isProxied)
        {
            return new(server, proxy: null);
        }

        return new(server, await Nginx.StartAsync(server, machine));
    }

    public void Dispose()
    {
        proxy?.Dispose();
        server.Dispose();
    }
}
