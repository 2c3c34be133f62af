using System.Diagnostics;
using System.Net;
using System.Net.Sockets;

namespace Deflate.PageLoads.Hosting;

/// <summary>nginx as a shared cache that goes by the app's headers, and compresses nothing itself.</summary>
internal sealed class Nginx(Process process, int port) : IDisposable
{
    public const string CacheHeader = "x-cache";

    public int Port => port;

    public static async Task<Nginx> StartAsync(Server server, Machine machine)
    {
        var port = FreePort();
        var folder = machine.NewFolder();
        var configuration = Path.Combine(folder, "nginx.conf");
        var ready = Path.Combine(folder, "nginx.pid");

        // As root, workers would become "nobody", who cannot reach the folder.
        await File.WriteAllTextAsync(configuration, $$"""
            daemon off;
            pid {{ready}};
            {{(Environment.IsPrivilegedProcess ? "user root;" : "")}}
            events {}
            http {
                access_log off;
                client_body_temp_path body;
                proxy_temp_path proxy;
                fastcgi_temp_path fastcgi;
                uwsgi_temp_path uwsgi;
                scgi_temp_path scgi;
                proxy_cache_path cache keys_zone=pages:1m;
                upstream app {
                    server 127.0.0.1:{{server.Port}};
                    keepalive 16;
                }
                server {
                    listen 127.0.0.1:{{port}} ssl http2;
                    ssl_certificate {{machine.Certificate.File}};
                    ssl_certificate_key {{machine.Certificate.KeyFile}};
                    location / {
                        proxy_pass https://app;
                        proxy_http_version 1.1;
                        proxy_set_header Connection "";
                        proxy_set_header Host $http_host;
                        proxy_cache pages;
                        proxy_cache_key $host$request_uri;
                        proxy_cache_revalidate on;
                        add_header {{CacheHeader}} $upstream_cache_status;
                    }
                }
            }
            """);

        // It writes its process id once it listens.
        var process = Process.Start(Machine.Find("nginx"), ["-e", "stderr", "-p", folder, "-c", configuration]);
        while (!File.Exists(ready))
        {
            if (process.HasExited)
            {
                throw new IOException("nginx did not start.");
            }

            await Task.Delay(20);
        }

        return new(process, port);
    }

    public void Dispose()
    {
        process.Kill(entireProcessTree: true);
        process.WaitForExit();
        process.Dispose();
    }

    private static int FreePort()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        return ((IPEndPoint)listener.LocalEndpoint).Port;
    }
}
