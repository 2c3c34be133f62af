using System.Diagnostics;
using System.Net.Sockets;

namespace Deflate.Middleware.Tests.Policy;

/// <summary>nginx as a shared cache on loopback. Under /ignoring-vary/ it disregards Vary, as many CDNs do.</summary>
internal sealed class CachingNginx(TempFolder folder, Process process, int port) : IDisposable
{
    public string Url => $"http://127.0.0.1:{port}";

    public static async Task<CachingNginx> StartAsync(string origin)
    {
        Prerequisites.Linux("nginx's configuration");
        var program = Prerequisites.Program("nginx");
        var (folder, port) = (new TempFolder(), FreePort());

        // One process stays with the user who owns the folder, where a worker would become "nobody".
        var configuration = folder.Add("nginx.conf", $$"""
            daemon off;
            master_process off;
            pid nginx.pid;
            events {}
            http {
                access_log off;
                client_body_temp_path body;
                proxy_temp_path proxy;
                fastcgi_temp_path fastcgi;
                uwsgi_temp_path uwsgi;
                scgi_temp_path scgi;
                proxy_cache_path cache keys_zone=shared:1m;
                server {
                    listen 127.0.0.1:{{port}};
                    proxy_http_version 1.1;
                    proxy_cache shared;
                    proxy_cache_valid 200 10m;
                    proxy_cache_revalidate on;
                    add_header X-Cache $upstream_cache_status always;
                    location / { proxy_pass {{origin}}; }
                    location /ignoring-vary/ { proxy_pass {{origin}}; proxy_ignore_headers Vary; }
                }
            }
            """);
        var nginx = new CachingNginx(folder, Process.Start(program, ["-e", "stderr", "-p", folder.Root, "-c", configuration]), port);
        try
        {
            await Sample.UntilAsync(nginx.IsListeningAsync);
            return nginx;
        }
        catch
        {
            nginx.Dispose();
            throw;
        }
    }

    public void Dispose()
    {
        process.Kill();
        process.WaitForExit();
        process.Dispose();
        folder.Dispose();
    }

    private static int FreePort()
    {
        using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        socket.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        return ((IPEndPoint)socket.LocalEndPoint!).Port;
    }

    private async Task<bool> IsListeningAsync()
    {
        Assert.False(process.HasExited, "nginx did not start.");
        using var client = new TcpClient();
        return await Record.ExceptionAsync(() => client.ConnectAsync(IPAddress.Loopback, port)) is null;
    }
}
