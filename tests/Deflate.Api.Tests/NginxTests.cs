using System.Diagnostics;
using System.Text;

namespace Deflate.Api.Tests;

/// <summary>Two replicas behind nginx with docker/nginx.conf, changed only in its addresses and its folder.</summary>
public sealed class NginxTests
{
    [Fact]
    public async Task Replicas_OneStoppedUnderLoad_LoseNoRequest()
    {
        var program = Prerequisites.Program("nginx");
        using var folder = new TempFolder();
        using var first = await ServerProcess.StartServiceAsync();
        using var second = await ServerProcess.StartServiceAsync();
        using var client = new HttpClient { BaseAddress = new Uri($"http://127.0.0.1:{Http.FreePort()}") };
        var configuration = File.ReadAllText(Path.Combine(Prerequisites.RepositoryRoot, "docker", "nginx.conf"));
        Replace("server api:8080;", $"server {first.Address.Authority}; server {second.Address.Authority};");
        Replace("listen 8080;", $"listen {client.BaseAddress.Authority};");
        Replace("/tmp/", folder.Path + "/");
        File.WriteAllText(folder["nginx.conf"], configuration);

        // Started by root, nginx's workers become "nobody", and must still reach their folders.
        await Command.RunAsync(["chmod", "755", folder.Path]);
        using var nginx = Process.Start(program, ["-e", "stderr", "-c", folder["nginx.conf"], "-g", "daemon off;"]);
        try
        {
            await Wait.UntilAsync(() => Http.IsListeningAsync(client.BaseAddress));
            await StopOneUnderLoadAsync(client, first, second);

            var large = Payloads.Noise(24 << 20);
            Assert.Equal(large, Payloads.Decode(await client.PostAsync("/v1/compress?stream=true&level=1", large).OkBytesAsync()));
            await client.PostAsync("/v1/decompress?format=gzip", large).ProblemAsync(400, "invalid_header");
            Assert.Equal(HttpStatusCode.NotFound, (await client.GetAsync("/Metrics/")).StatusCode);
            using var oversized = await RawRequest.StartAsync(client.BaseAddress, "/v1/compress", (1L << 30) + 1);
            Assert.Contains("upload_too_large", Encoding.UTF8.GetString((await oversized.ReadResponseAsync()).Body));

            second.Process.Kill();
            await second.Process.WaitForExitAsync();
            await client.PostAsync("/v1/compress", [1]).ProblemAsync(503, "busy");
        }
        finally
        {
            nginx.Kill(entireProcessTree: true);
            await nginx.WaitForExitAsync();
        }

        void Replace(string committed, string local)
        {
            Assert.Contains(committed, configuration);
            configuration = configuration.Replace(committed, local);
        }
    }

    private static async Task StopOneUnderLoadAsync(HttpClient client, ServerProcess leaving, ServerProcess staying)
    {
        using var stop = new CancellationTokenSource();
        var load = Task.WhenAll(Enumerable.Range(0, 6).Select(async worker =>
        {
            var data = Payloads.Text(1000 << (2 * worker), worker);
            for (var sent = 0; sent < 10_000 && !stop.IsCancellationRequested; sent++)
            {
                Assert.Equal(data, Payloads.Decode(await client.PostAsync("/v1/compress?level=1", data).OkBytesAsync()));
            }
        }));
        try
        {
            await Wait.UntilAsync(() => Jobs(leaving) >= 30 && Jobs(staying) >= 30);
            await leaving.TerminateAsync();
            await leaving.Process.WaitForExitAsync().WaitAsync(Wait.Patience);
            var before = Jobs(staying);
            await Wait.UntilAsync(() => Jobs(staying) >= before + 30);
        }
        finally
        {
            await stop.CancelAsync();
            await load;
        }

        static int Jobs(ServerProcess replica) => replica.Log.Count(line => line.Contains("compress: ok"));
    }
}
