using System.Diagnostics;
using System.Text.RegularExpressions;

namespace Deflate.Api.Tests.Support;

/// <summary>nginx with docker/nginx.conf, changed only in its addresses, its folder and its log.</summary>
internal sealed class Nginx(TempFolder folder, Process process, Uri address) : IDisposable
{
    public HttpClient Client { get; } = new() { BaseAddress = address };

    public static async Task<Nginx> StartAsync(params Uri[] replicas)
    {
        Prerequisites.Linux("docker/nginx.conf");
        var program = Prerequisites.Program("nginx");
        var (folder, address) = (new TempFolder(), new Uri($"http://127.0.0.1:{Http.FreePort()}"));
        var configuration = File.ReadAllText(Path.Combine(Prerequisites.RepositoryRoot, "docker", "nginx.conf"));
        Replace("server api:8080(.*);", string.Concat(replicas.Select(replica => $"server {replica.Authority}$1; ")));
        Replace("listen 8080;", $"listen {address.Authority};");
        Replace("error_log stderr", "error_log /tmp/error.log");
        Replace("/tmp/", folder.Path + "/");
        File.WriteAllText(folder["nginx.conf"], configuration);

        // Started by root, nginx's workers become "nobody", and must still reach their folders.
        await Command.RunAsync(["chmod", "755", folder.Path]);
        var nginx = new Nginx(folder, Process.Start(program, ["-e", "stderr", "-c", folder["nginx.conf"], "-g", "daemon off;"]), address);
        await Wait.UntilAsync(() => Http.IsListeningAsync(address));
        return nginx;

        void Replace(string committed, string local)
        {
            Assert.Matches(committed, configuration);
            configuration = Regex.Replace(configuration, committed, local);
        }
    }

    public void Dispose()
    {
        Client.Dispose();
        process.Kill(entireProcessTree: true);
        process.WaitForExit();
        process.Dispose();
        folder.Dispose();
    }
}
